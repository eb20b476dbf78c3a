//! Types for the quantities that are easy to mix up.
//!
//! Elsewhere a plain number carries its unit in its name: `ceiling_db`, `bandwidth_hz`.

/// A ratio of two powers, such as a PAPR, to be read in dB or as a plain number.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct PowerRatio(pub(crate) f64);

impl PowerRatio {
    /// The ratio in decibels.
    pub fn db(self) -> f64 {
        to_db(self.0)
    }

    /// The ratio as a plain number.
    pub fn linear(self) -> f64 {
        self.0
    }
}

/// How far an amplifier runs below saturation, and at which port that is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Backoff {
    /// The saturating input power over the mean input power, in dB.
    InputDb(f64),
    /// The greatest output power over the mean output power, in dB.
    OutputDb(f64),
}

/// A noise level, relative to the transmitted power as measured after reducer and amplifier.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Snr {
    /// Mean sample power over the noise power in one sample, in dB. The noise fills the whole
    /// sampled band, so null carriers and oversampling leave less of it on each carrier.
    PerSampleDb(f64),
    /// Es/N0: mean power of a data carrier over the noise power on one carrier, in dB.
    PerCarrierDb(f64),
    /// Eb/N0: energy for each information bit over the noise density, in dB, and what that
    /// energy includes.
    PerBitDb(f64, Charges),
}

/// The overheads that Eb/N0 includes. Start from [`Charges::ALL`] and waive what a paper does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Charges {
    pub(crate) prefix: bool,
    pub(crate) pilots: bool,
    pub(crate) reserved_carriers: bool,
    pub(crate) parity: bool,
    pub(crate) side_info: bool,
}

impl Charges {
    /// Charges prefix, pilots, reserved carriers, parity and side information.
    pub const ALL: Self =
        Self { prefix: true, pilots: true, reserved_carriers: true, parity: true, side_info: true };

    /// Waives the energy in the cyclic prefix.
    #[must_use]
    pub const fn without_prefix(self) -> Self {
        Self { prefix: false, ..self }
    }

    /// Waives the pilots' nominal share of the energy.
    #[must_use]
    pub const fn without_pilots(self) -> Self {
        Self { pilots: false, ..self }
    }

    /// Counts the carriers that a reducer reserves as if they carried data.
    #[must_use]
    pub const fn without_reserved_carriers(self) -> Self {
        Self { reserved_carriers: false, ..self }
    }

    /// Counts parity bits as if they were information.
    #[must_use]
    pub const fn without_parity(self) -> Self {
        Self { parity: false, ..self }
    }

    /// Waives side information, which otherwise costs the payload's energy for each bit.
    #[must_use]
    pub const fn without_side_info(self) -> Self {
        Self { side_info: false, ..self }
    }
}

impl std::fmt::Display for Charges {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let overheads = [
            (self.prefix, "prefix"),
            (self.pilots, "pilots"),
            (self.reserved_carriers, "reserved carriers"),
            (self.parity, "parity"),
            (self.side_info, "side information"),
        ];
        let charged: Vec<_> = overheads.iter().filter(|o| o.0).map(|o| o.1).collect();
        if charged.is_empty() {
            f.write_str("no overhead")
        } else {
            f.write_str(&charged.join(", "))
        }
    }
}

/// A measured value with its 95% confidence interval. The name it is stored under gives the unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// The interval's lower end.
    pub low: f64,
    /// The interval's upper end.
    pub high: f64,
}

/// The two-sided 95% point of the normal distribution.
pub(crate) const Z_95: f64 = 1.959_963_984_540_054;

impl Estimate {
    /// The Wilson score interval of a proportion seen in `trials` independent trials.
    pub(crate) fn proportion(value: f64, trials: f64) -> Self {
        let spread = Z_95 * Z_95 / trials;
        let centre = (value + spread / 2.0) / (1.0 + spread);
        let half = (spread * (value * (1.0 - value) + spread / 4.0)).sqrt() / (1.0 + spread);
        Self {
            value,
            low: (centre - half).clamp(0.0, value),
            high: (centre + half).clamp(value, 1.0),
        }
    }
}

pub(crate) fn to_db(power_ratio: f64) -> f64 {
    10.0 * power_ratio.log10()
}

pub(crate) fn from_db(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}
