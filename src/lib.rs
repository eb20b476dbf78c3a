//! PAPR reduction for OFDM.
#![forbid(unsafe_code)]

mod aligned;
mod bits;
mod cascade;
pub mod channel;
pub mod conformance;
mod error;
pub mod fec;
#[cfg(feature = "iq")]
pub mod iq;
mod limits;
mod link;
pub mod measure;
pub mod ofdm;
pub mod phase;
mod planar;
pub mod reducer;
#[cfg(feature = "report")]
pub mod report;
mod search;
pub mod sim;
pub mod stream;
mod units;
mod vector;

pub use error::{Error, Result};
pub use link::{Receiver, Reception, Reduced, Transmitter};
pub use num_complex::{self, Complex32, Complex64};
pub use units::{Backoff, Charges, Estimate, PowerRatio, Snr};
pub use {rand, rand_chacha};

/// The three traits, the pipeline, and what most programs need with them.
pub mod prelude {
    pub use rand::{Rng, RngExt, SeedableRng};
    pub use rand_chacha::ChaCha8Rng;

    pub use crate::channel::{AmplifierModel, Awgn, Channel, Frame};
    pub use crate::measure::PaprEvaluator;
    pub use crate::ofdm::{CarrierLayout, Modulation, Ofdm, Preset};
    pub use crate::phase::PhaseSequenceSet;
    pub use crate::reducer::{
        ClipFilter, Context, Cost, Observation, PaprReducer, Plain, Slm, Symbol,
    };
    pub use crate::sim::Study;
    pub use crate::{Backoff, Charges, Complex32, Error, Receiver, Result, Snr, Transmitter};
}
