//! Sizes past which input is refused. `docs/definitions.md` lists them for users.

use std::ops::RangeInclusive;

pub(crate) const FFT_SIZE: usize = 65_536;
pub(crate) const OVERSAMPLING: usize = 32;
pub(crate) const CONSTELLATION_POINTS: usize = 4_096;
pub(crate) const CANDIDATES: usize = 4_096;
pub(crate) const TABLE_ENTRIES: usize = 1 << 24;
pub(crate) const COMBINATIONS: usize = 1 << 20;
pub(crate) const ITERATIONS: usize = 100_000;
pub(crate) const CODEWORD_BITS: usize = 1 << 17;
pub(crate) const SIDE_INFO_BITS: usize = 1 << 24;
pub(crate) const FRAME_SAMPLES: usize = 1 << 28;
pub(crate) const CHANNEL_TAPS: usize = 65_536;
pub(crate) const STUDY_SYMBOLS: u64 = 1 << 40;
/// Levels that are squared or multiplied together in `f32` without leaving its range.
pub(crate) const LEVEL_DB: RangeInclusive<f64> = -100.0..=100.0;
