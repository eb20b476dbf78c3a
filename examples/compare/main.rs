//! Compares PAPR reduction schemes by their net gain, and writes an HTML report.

#[path = "../common/mod.rs"]
mod common;
mod flags;

use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use common::Outcome;
use flags::Flags;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use ofdm_papr::{Error, report};
use tempfile::NamedTempFile;

const DEFAULT_REPORT: &str = "target/report.html";
const PROGRESS_STEPS: u64 = 1000;

fn main() -> std::process::ExitCode {
    common::main(run)
}

fn run(flags: Flags) -> Outcome<String> {
    if flags.waveform.is_some() && flags.scheme.len() != 1 {
        return Err("--waveform needs exactly one --scheme".into());
    }
    let study = flags.study()?;
    // Outputs are opened first and renamed last, so a mistake shows early and damages nothing.
    let report_path = flags.report.clone().unwrap_or(DEFAULT_REPORT.into());
    if flags.report.is_none() {
        std::fs::create_dir_all("target")
            .map_err(|error| format!("{DEFAULT_REPORT}: {error}; choose a place with --report"))?;
    }
    let mut taken: Vec<PathBuf> =
        flags.input.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let mut page = Output::create(&report_path, &mut taken)?;
    let mut json = flags.json.as_ref().map(|path| Output::create(path, &mut taken)).transpose()?;
    let mut waveform =
        flags.waveform.as_ref().map(|path| Output::create(path, &mut taken)).transpose()?;

    // The bar draws on standard error, and only on a terminal.
    let style = ProgressStyle::with_template("{bar:40} {percent:>3}% {msg}")?;
    let bar =
        ProgressBar::new(PROGRESS_STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
    let watched = study.clone().with_progress(move |progress| {
        let position = (progress.fraction * PROGRESS_STEPS as f64) as u64;
        if position > bar.position() {
            bar.set_position(position);
            bar.set_message(progress.scheme.to_owned());
        }
        ControlFlow::Continue(())
    });
    let results = if flags.papr_only { watched.run_loopback() } else { watched.run() }?;
    drop(watched);

    if let Some(output) = &mut waveform {
        study.transmit(|_, frame| {
            let bytes: Vec<u8> = frame
                .samples()
                .iter()
                .flat_map(|sample| [sample.re, sample.im])
                .flat_map(f32::to_le_bytes)
                .collect();
            output.write(&bytes)
        })?;
    }
    json.iter_mut().try_for_each(|output| output.write(results.to_json().as_bytes()))?;
    page.write(report::html(&results).as_bytes())?;
    [Some(page), json, waveform].into_iter().flatten().try_for_each(Output::finish)?;
    if flags.csv {
        return Ok(report::csv(&results));
    }
    Ok(format!("{}\nReport: {}\n", report::table(&results), report_path.display()))
}

/// A file that appears whole or not at all.
struct Output {
    path: PathBuf,
    staged: NamedTempFile,
}

impl Output {
    /// `taken` holds the files that this run already reads or writes.
    fn create(path: &Path, taken: &mut Vec<PathBuf>) -> Outcome<Self> {
        let mut create = || -> Outcome<Self> {
            let absolute = std::path::absolute(path)?;
            let (folder, name) =
                absolute.parent().zip(absolute.file_name()).ok_or("not a file name")?;
            let path = absolute
                .canonicalize()
                .or_else(|_| folder.canonicalize().map(|folder| folder.join(name)))?;
            if path.exists() && !path.is_file() {
                return Err("not an ordinary file".into());
            }
            if taken.contains(&path) {
                return Err("already used as the input or another output".into());
            }
            taken.push(path.clone());
            // `File::create_new` gives the usual permissions, where a temporary file is private.
            let staged = tempfile::Builder::new()
                .make_in(path.parent().unwrap_or(folder), |path| std::fs::File::create_new(path))?;
            Ok(Self { path, staged })
        };
        create().map_err(|error| format!("{}: {error}", path.display()).into())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.staged
            .as_file_mut()
            .write_all(bytes)
            .map_err(|error| Error::Other(format!("{}: {error}", self.path.display()).into()))
    }

    fn finish(self) -> Outcome {
        self.staged
            .persist(&self.path)
            .map(drop)
            .map_err(|error| format!("{}: {}", self.path.display(), error.error).into())
    }
}
