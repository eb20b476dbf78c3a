//! Power-delay profiles.

use std::fmt;

use crate::error::{Result, check_range};
use crate::limits;
use crate::units::from_db;

/// The delays and mean powers of a fading channel's paths. The powers are scaled to sum to 1.
///
/// ```
/// use ofdm_papr::channel::DelayProfile;
///
/// assert!((DelayProfile::epa().rms_delay_spread_s() - 43e-9).abs() < 1e-9);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct DelayProfile {
    name: String,
    /// Each path's delay in seconds and share of the power.
    pub(super) paths: Vec<(f64, f64)>,
}

impl DelayProfile {
    /// Your own paths, each a delay in seconds and a power in dB.
    ///
    /// # Errors
    /// Unless there are from 1 to 65,536 paths, with delays from 0 to 1,000 s and powers within ±100 dB.
    pub fn new(paths_s_db: &[(f64, f64)]) -> Result<Self> {
        check_range("number of paths", paths_s_db.len(), 1..=limits::CHANNEL_TAPS)?;
        for &(delay_s, power_db) in paths_s_db {
            check_range("path delay in seconds", delay_s, 0.0..=1e3)?;
            check_range("path power in dB", power_db, limits::LEVEL_DB)?;
        }
        Ok(Self::scaled(format!("paths (s, dB) {paths_s_db:?}"), paths_s_db, 1.0))
    }

    /// Extended Pedestrian A of 3GPP TS 36.104: 43 ns RMS.
    pub fn epa() -> Self {
        Self::scaled("EPA".into(), EPA, 1e-9)
    }

    /// Extended Vehicular A of 3GPP TS 36.104: 357 ns RMS.
    pub fn eva() -> Self {
        Self::scaled("EVA".into(), EVA, 1e-9)
    }

    /// Extended Typical Urban of 3GPP TS 36.104: 991 ns RMS.
    pub fn etu() -> Self {
        Self::scaled("ETU".into(), ETU, 1e-9)
    }

    /// TDL-A of 3GPP TR 38.901, at the given RMS delay spread.
    ///
    /// # Errors
    /// Unless the spread is from 0 to 1 s.
    pub fn tdl_a(delay_spread_s: f64) -> Result<Self> {
        Self::tdl("TDL-A", TDL_A, delay_spread_s)
    }

    /// TDL-B of 3GPP TR 38.901, at the given RMS delay spread.
    ///
    /// # Errors
    /// Unless the spread is from 0 to 1 s.
    pub fn tdl_b(delay_spread_s: f64) -> Result<Self> {
        Self::tdl("TDL-B", TDL_B, delay_spread_s)
    }

    /// TDL-C of 3GPP TR 38.901, at the given RMS delay spread.
    ///
    /// # Errors
    /// Unless the spread is from 0 to 1 s.
    pub fn tdl_c(delay_spread_s: f64) -> Result<Self> {
        Self::tdl("TDL-C", TDL_C, delay_spread_s)
    }

    /// The standard deviation of the delay, weighted by power.
    pub fn rms_delay_spread_s(&self) -> f64 {
        let mean_s: f64 = self.paths.iter().map(|(delay_s, share)| delay_s * share).sum();
        self.paths
            .iter()
            .map(|(delay_s, share)| (delay_s - mean_s).powi(2) * share)
            .sum::<f64>()
            .sqrt()
    }

    fn tdl(name: &str, table: &[(f64, f64)], delay_spread_s: f64) -> Result<Self> {
        check_range("delay spread in seconds", delay_spread_s, 0.0..=1.0)?;
        Ok(Self::scaled(format!("{name} at {delay_spread_s:e} s"), table, delay_spread_s))
    }

    fn scaled(name: String, table: &[(f64, f64)], delay_unit_s: f64) -> Self {
        let total: f64 = table.iter().map(|path| from_db(path.1)).sum();
        Self {
            name,
            paths: table
                .iter()
                .map(|&(delay, db)| (delay * delay_unit_s, from_db(db) / total))
                .collect(),
        }
    }
}

impl fmt::Display for DelayProfile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

// Delay and power in dB. TDL delays are multiples of the RMS delay spread, and the others are in ns.

#[rustfmt::skip]
const TDL_A: &[(f64, f64)] = &[
    (0.0, -13.4), (0.3819, 0.0), (0.4025, -2.2), (0.5868, -4.0), (0.461, -6.0),
    (0.5375, -8.2), (0.6708, -9.9), (0.575, -10.5), (0.7618, -7.5), (1.5375, -15.9),
    (1.8978, -6.6), (2.2242, -16.7), (2.1718, -12.4), (2.4942, -15.2), (2.5119, -10.8),
    (3.0582, -11.3), (4.081, -12.7), (4.4579, -16.2), (4.5695, -18.3), (4.7966, -18.9),
    (5.0066, -16.6), (5.3043, -19.9), (9.6586, -29.7),
];

#[rustfmt::skip]
const TDL_B: &[(f64, f64)] = &[
    (0.0, 0.0), (0.1072, -2.2), (0.2155, -4.0), (0.2095, -3.2), (0.287, -9.8),
    (0.2986, -1.2), (0.3752, -3.4), (0.5055, -5.2), (0.3681, -7.6), (0.3697, -3.0),
    (0.57, -8.9), (0.5283, -9.0), (1.1021, -4.8), (1.2756, -5.7), (1.5474, -7.5),
    (1.7842, -1.9), (2.0169, -7.6), (2.8294, -12.2), (3.0219, -9.8), (3.6187, -11.4),
    (4.1067, -14.9), (4.279, -9.2), (4.7834, -11.3),
];

#[rustfmt::skip]
#[expect(clippy::approx_constant, reason = "0.6366 is a delay from the table, not 2/π")]
const TDL_C: &[(f64, f64)] = &[
    (0.0, -4.4), (0.2099, -1.2), (0.2219, -3.5), (0.2329, -5.2), (0.2176, -2.5),
    (0.6366, 0.0), (0.6448, -2.2), (0.656, -3.9), (0.6584, -7.4), (0.7935, -7.1),
    (0.8213, -10.7), (0.9336, -11.1), (1.2285, -5.1), (1.3083, -6.8), (2.1704, -8.7),
    (2.7105, -13.2), (4.2589, -13.9), (4.6003, -13.9), (5.4902, -15.8), (5.6077, -17.1),
    (6.3065, -16.0), (6.6374, -15.7), (7.0427, -21.6), (8.6523, -22.8),
];

#[rustfmt::skip]
const EPA: &[(f64, f64)] = &[
    (0.0, 0.0), (30.0, -1.0), (70.0, -2.0), (90.0, -3.0), (110.0, -8.0),
    (190.0, -17.2), (410.0, -20.8),
];

#[rustfmt::skip]
const EVA: &[(f64, f64)] = &[
    (0.0, 0.0), (30.0, -1.5), (150.0, -1.4), (310.0, -3.6), (370.0, -0.6),
    (710.0, -9.1), (1090.0, -7.0), (1730.0, -12.0), (2510.0, -16.9),
];

#[rustfmt::skip]
const ETU: &[(f64, f64)] = &[
    (0.0, -1.0), (50.0, -1.0), (120.0, -1.0), (200.0, 0.0), (230.0, 0.0),
    (500.0, 0.0), (1600.0, -3.0), (2300.0, -5.0), (5000.0, -7.0),
];
