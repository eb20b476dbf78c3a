//! Raw IQ: samples and nothing else.

use std::io::Read;
use std::path::Path;

use super::binary::{BinarySource, Layout};
use super::file_kind::unknown_sample_type;
use super::input::Input;
use super::{ReadOptions, SampleFormat, npy};
use crate::{Error, Result};

pub(super) fn open(
    path: &Path,
    extension_format: Option<SampleFormat>,
    options: &ReadOptions,
) -> Result<BinarySource> {
    let input = Input::open(path)?;
    let mut start = Vec::new();
    (&input.file).take(12).read_to_end(&mut start).map_err(|cause| Error::io(path, cause))?;
    // A misnamed file's header would otherwise pass for samples.
    if start.starts_with(npy::MAGIC) {
        return Err(input.refuse("this is a NumPy file, not raw samples; rename it to .npy"));
    }
    if start.starts_with(b"RIFF") && start.ends_with(b"WAVE") {
        return Err(input.refuse("this is a WAV file, which is not supported"));
    }
    let format = options.format.or(extension_format).ok_or_else(|| unknown_sample_type(path))?;
    let layout = Layout::one_channel(0..input.length_bytes);
    BinarySource::new(input, format, layout, options)
}
