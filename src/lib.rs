//! PAPR reduction for OFDM.
#![forbid(unsafe_code)]

mod error;

pub use error::{Error, Result};
pub use num_complex::{self, Complex32, Complex64};
