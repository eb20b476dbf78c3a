//! PAPR reduction for OFDM.
#![forbid(unsafe_code)]

mod bits;
mod error;
pub mod fec;
mod limits;
pub mod measure;
pub mod ofdm;
pub mod phase;
pub mod reducer;
mod search;
mod units;
mod vector;

pub use error::{Error, Result};
pub use num_complex::{self, Complex32, Complex64};
pub use units::{Backoff, Charges, Estimate, PowerRatio, Snr};
