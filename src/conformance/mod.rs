//! Checks for plug-in authors to call from their own tests, one for each trait.
//!
//! Each returns [`Error::Contract`] with the first fault it finds. Run it
//! on every waveform that your plug-in claims to support.
//!
//! ```
//! use ofdm_papr::{channel::Rayleigh, conformance, phase::Newman, prelude::*};
//!
//! let ofdm = Ofdm::preset(Preset::WifiA, Modulation::Qam16);
//! conformance::check_phase_set(&ofdm, Newman::new(), 16)?;
//! conformance::check_reducer(&ofdm, ClipFilter::at_db(6.0))?;
//! conformance::check_channel(&ofdm, Rayleigh::new())?;
//! # Ok::<(), Error>(())
//! ```

mod channel;
mod phase_set;
mod reducer;

pub use channel::check_channel;
pub use phase_set::check_phase_set;
pub use reducer::check_reducer;

use crate::error::{Error, Result};

fn require(condition: bool, problem: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::contract(problem)) }
}
