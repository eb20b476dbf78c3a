//! The binary sample types and their SigMF names.

use std::fmt;
use std::str::FromStr;

use super::input::excerpt;
use crate::{Error, Result};

/// How one complex sample is stored: I, then Q, each as one number of this type.
///
/// It parses from, and displays as, its SigMF name.
///
/// ```
/// use ofdm_papr::iq::SampleFormat;
///
/// assert_eq!("ci16_le".parse::<SampleFormat>()?, SampleFormat::Ci16Le);
/// assert_eq!(SampleFormat::Cu8.to_string(), "cu8");
/// # Ok::<(), ofdm_papr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleFormat {
    /// `cf32_le`: 32-bit floats, little-endian.
    Cf32Le,
    /// `cf32_be`: 32-bit floats, big-endian.
    Cf32Be,
    /// `cf64_le`: 64-bit floats, little-endian.
    Cf64Le,
    /// `cf64_be`: 64-bit floats, big-endian.
    Cf64Be,
    /// `ci32_le`: 32-bit signed integers, little-endian.
    Ci32Le,
    /// `ci32_be`: 32-bit signed integers, big-endian.
    Ci32Be,
    /// `ci16_le`: 16-bit signed integers, little-endian.
    Ci16Le,
    /// `ci16_be`: 16-bit signed integers, big-endian.
    Ci16Be,
    /// `ci8`: 8-bit signed integers.
    Ci8,
    /// `cu32_le`: 32-bit unsigned integers, little-endian.
    Cu32Le,
    /// `cu32_be`: 32-bit unsigned integers, big-endian.
    Cu32Be,
    /// `cu16_le`: 16-bit unsigned integers, little-endian.
    Cu16Le,
    /// `cu16_be`: 16-bit unsigned integers, big-endian.
    Cu16Be,
    /// `cu8`: 8-bit unsigned integers.
    Cu8,
}

impl SampleFormat {
    pub(super) const ALL: [Self; 14] = [
        Self::Cf32Le,
        Self::Cf32Be,
        Self::Cf64Le,
        Self::Cf64Be,
        Self::Ci32Le,
        Self::Ci32Be,
        Self::Ci16Le,
        Self::Ci16Be,
        Self::Ci8,
        Self::Cu32Le,
        Self::Cu32Be,
        Self::Cu16Le,
        Self::Cu16Be,
        Self::Cu8,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Cf32Le => "cf32_le",
            Self::Cf32Be => "cf32_be",
            Self::Cf64Le => "cf64_le",
            Self::Cf64Be => "cf64_be",
            Self::Ci32Le => "ci32_le",
            Self::Ci32Be => "ci32_be",
            Self::Ci16Le => "ci16_le",
            Self::Ci16Be => "ci16_be",
            Self::Ci8 => "ci8",
            Self::Cu32Le => "cu32_le",
            Self::Cu32Be => "cu32_be",
            Self::Cu16Le => "cu16_le",
            Self::Cu16Be => "cu16_be",
            Self::Cu8 => "cu8",
        }
    }

    pub(super) fn bytes_per_sample(self) -> usize {
        match self {
            Self::Ci8 | Self::Cu8 => 2,
            Self::Ci16Le | Self::Ci16Be | Self::Cu16Le | Self::Cu16Be => 4,
            Self::Cf32Le
            | Self::Cf32Be
            | Self::Ci32Le
            | Self::Ci32Be
            | Self::Cu32Le
            | Self::Cu32Be => 8,
            Self::Cf64Le | Self::Cf64Be => 16,
        }
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for SampleFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name));
        known.ok_or_else(|| {
            let allowed = "a complex SigMF type: ci8, cu8, or one of cf32, cf64, ci16, ci32, cu16 \
                           and cu32 followed by _le or _be";
            Error::invalid("the sample format", excerpt(name), allowed)
        })
    }
}
