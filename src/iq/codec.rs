//! Converts between stored bytes and samples, with the integer scaling of sigmf-python.

use super::SampleFormat;
use crate::Complex32;

/// Fills `samples` from `bytes`, which holds as many.
pub(super) fn decode(format: SampleFormat, bytes: &[u8], samples: &mut [Complex32]) {
    match format {
        SampleFormat::Cf32Le => decode_as(bytes, samples, f32::from_le_bytes),
        SampleFormat::Cf32Be => decode_as(bytes, samples, f32::from_be_bytes),
        SampleFormat::Cf64Le => decode_as(bytes, samples, f64::from_le_bytes),
        SampleFormat::Cf64Be => decode_as(bytes, samples, f64::from_be_bytes),
        SampleFormat::Ci32Le => decode_as(bytes, samples, i32::from_le_bytes),
        SampleFormat::Ci32Be => decode_as(bytes, samples, i32::from_be_bytes),
        SampleFormat::Ci16Le => decode_as(bytes, samples, i16::from_le_bytes),
        SampleFormat::Ci16Be => decode_as(bytes, samples, i16::from_be_bytes),
        SampleFormat::Ci8 => decode_as(bytes, samples, i8::from_le_bytes),
        SampleFormat::Cu32Le => decode_as(bytes, samples, u32::from_le_bytes),
        SampleFormat::Cu32Be => decode_as(bytes, samples, u32::from_be_bytes),
        SampleFormat::Cu16Le => decode_as(bytes, samples, u16::from_le_bytes),
        SampleFormat::Cu16Be => decode_as(bytes, samples, u16::from_be_bytes),
        SampleFormat::Cu8 => decode_as(bytes, samples, u8::from_le_bytes),
    }
}

/// Appends `samples` to `bytes`, and returns how many of them saturated.
pub(super) fn encode(format: SampleFormat, samples: &[Complex32], bytes: &mut Vec<u8>) -> u64 {
    match format {
        SampleFormat::Cf32Le => encode_as(samples, bytes, f32::to_le_bytes),
        SampleFormat::Cf32Be => encode_as(samples, bytes, f32::to_be_bytes),
        SampleFormat::Cf64Le => encode_as(samples, bytes, f64::to_le_bytes),
        SampleFormat::Cf64Be => encode_as(samples, bytes, f64::to_be_bytes),
        SampleFormat::Ci32Le => encode_as(samples, bytes, i32::to_le_bytes),
        SampleFormat::Ci32Be => encode_as(samples, bytes, i32::to_be_bytes),
        SampleFormat::Ci16Le => encode_as(samples, bytes, i16::to_le_bytes),
        SampleFormat::Ci16Be => encode_as(samples, bytes, i16::to_be_bytes),
        SampleFormat::Ci8 => encode_as(samples, bytes, i8::to_le_bytes),
        SampleFormat::Cu32Le => encode_as(samples, bytes, u32::to_le_bytes),
        SampleFormat::Cu32Be => encode_as(samples, bytes, u32::to_be_bytes),
        SampleFormat::Cu16Le => encode_as(samples, bytes, u16::to_le_bytes),
        SampleFormat::Cu16Be => encode_as(samples, bytes, u16::to_be_bytes),
        SampleFormat::Cu8 => encode_as(samples, bytes, u8::to_le_bytes),
    }
}

fn decode_as<T: Component, const BYTES: usize>(
    bytes: &[u8],
    samples: &mut [Complex32],
    from_bytes: impl Fn([u8; BYTES]) -> T,
) {
    let (pairs, _) = bytes.as_chunks::<BYTES>().0.as_chunks::<2>();
    for (sample, &[i, q]) in samples.iter_mut().zip(pairs) {
        *sample = Complex32::new(from_bytes(i).to_level(), from_bytes(q).to_level());
    }
}

fn encode_as<T: Component, const BYTES: usize>(
    samples: &[Complex32],
    bytes: &mut Vec<u8>,
    to_bytes: impl Fn(T) -> [u8; BYTES],
) -> u64 {
    let mut overload_count = 0;
    for sample in samples {
        let (i, i_saturated) = T::from_level(sample.re);
        let (q, q_saturated) = T::from_level(sample.im);
        overload_count += u64::from(i_saturated || q_saturated);
        bytes.extend_from_slice([to_bytes(i), to_bytes(q)].as_flattened());
    }
    overload_count
}

/// The stored form of I or Q. A level is its value on a scale where full scale is 1.
trait Component: Sized {
    fn to_level(self) -> f32;

    /// The nearest value, and whether it saturated.
    fn from_level(level: f32) -> (Self, bool);
}

impl Component for f32 {
    fn to_level(self) -> f32 {
        self
    }

    fn from_level(level: f32) -> (Self, bool) {
        (level, false)
    }
}

impl Component for f64 {
    fn to_level(self) -> f32 {
        self as f32
    }

    fn from_level(level: f32) -> (Self, bool) {
        (level.into(), false)
    }
}

macro_rules! integer_components {
    ($($integer:ty => $signed:ty),*) => {$(
        impl Component for $integer {
            fn to_level(self) -> f32 {
                let centred = self.wrapping_sub(Self::MIN).wrapping_add(<$signed>::MIN as Self);
                centred as $signed as f32 / -(<$signed>::MIN as f32)
            }

            fn from_level(level: f32) -> (Self, bool) {
                let full_scale = -f64::from(<$signed>::MIN);
                let centred = (f64::from(level) * full_scale).round_ties_even();
                let code = centred + full_scale + f64::from(Self::MIN);
                // A cast from a float saturates.
                (code as Self, !(-full_scale..full_scale).contains(&centred))
            }
        }
    )*};
}

integer_components!(i8 => i8, u8 => i8, i16 => i16, u16 => i16, i32 => i32, u32 => i32);
