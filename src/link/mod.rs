//! The pipeline: bytes in, samples out, bytes back.

mod framing;
mod receiver;
mod transmitter;
mod trial;

pub(crate) use framing::Framing;
pub use receiver::{Receiver, Reception};
pub use transmitter::{Reduced, Transmitter};
