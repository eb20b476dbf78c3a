//! No reduction.

use super::{PaprReducer, Symbol};
use crate::error::Result;

/// Plain OFDM: the baseline, and the standard receiver. On 802.11a its mean PAPR is about 7.2 dB.
///
/// ```
/// use ofdm_papr::{prelude::*};
///
/// let ofdm = Ofdm::preset(Preset::WifiA, Modulation::Qam16);
/// let scheme = Plain::new();
/// let results = Study::new(&ofdm).with_symbols(200).with_scheme("it", scheme).run_loopback()?;
/// let result = &results.schemes()[0];
/// assert!((result.ccdf().mean_db()? - 7.2).abs() < 0.3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plain;

impl Plain {
    /// The reducer that does nothing.
    pub fn new() -> Self {
        Self
    }
}

impl PaprReducer for Plain {
    fn reduce(&mut self, _: &mut Symbol) -> Result<()> {
        Ok(())
    }
}
