//! Lowers a recording's peaks by streaming peak cancellation.

mod common;
#[path = "common/recording.rs"]
mod recording;

use std::path::PathBuf;

use ofdm_papr::iq::{SampleFormat, WriteOptions, Writer};
use ofdm_papr::measure::{Evm, SpectrumAnalyzer};
use ofdm_papr::stream::PeakCanceller;
use ofdm_papr::{Complex32, Result};
use recording::{Recording, Survey, decimal};

/// A peak this close over the target meets it.
const TOLERANCE_DB: f64 = 0.05;
const MAX_ATTEMPTS: usize = 6;

/// Lowers a recording's peaks to a target over its mean power, and prints peak, EVM and ACLR
/// before and after. The output has the input's length and timing.
#[derive(clap::Parser)]
#[command(name = "reduce", allow_negative_numbers = true)]
struct Flags {
    #[command(flatten)]
    recording: Recording,
    /// The signal's width, centred on 0 Hz
    #[arg(long, value_name = "HZ")]
    bandwidth: f64,
    /// The peak wanted, over the output's mean power
    #[arg(long, value_name = "DB")]
    target_db: f64,
    /// The output; its extension picks the format (.cf32, .sigmf-data, .sigmf, .npy, .csv …)
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The output's SigMF data type, where its extension leaves a choice
    #[arg(long, value_name = "FORMAT")]
    out_format: Option<SampleFormat>,
    /// The distance to the adjacent channels [default: the bandwidth]
    #[arg(long, value_name = "HZ")]
    channel_offset: Option<f64>,
}

fn main() -> std::process::ExitCode {
    common::main(run)
}

fn run(flags: Flags) -> common::Outcome<String> {
    let (recording, reader) = (&flags.recording, flags.recording.open()?);
    let rate_hz =
        reader.sample_rate_hz().ok_or("the file does not give its sample rate: pass --rate HZ")?;
    if !(flags.target_db > 0.0 && flags.target_db <= 100.0) {
        return Err(format!(
            "--target-db is {}, but must be above 0 and at most 100",
            flags.target_db
        )
        .into());
    }
    let offset_hz = flags.channel_offset.unwrap_or(flags.bandwidth);
    PeakCanceller::new(rate_hz, flags.bandwidth, 1.0)?;
    if !(offset_hz >= flags.bandwidth && offset_hz.is_finite()) {
        return Err(
            format!("--channel-offset is {offset_hz}, but must be at least the bandwidth").into()
        );
    }
    refuse_overwriting_input(&flags)?;
    let mut options = WriteOptions::new().with_sample_rate_hz(rate_hz);
    options = reader
        .center_frequency_hz()
        .into_iter()
        .fold(options, WriteOptions::with_center_frequency_hz);
    let mut writer = Writer::create(
        &flags.out,
        &flags.out_format.into_iter().fold(options, WriteOptions::with_format),
    )?;

    let survey = recording.survey()?;
    let (canceller, peak_db) = settle_ceiling(&flags, &survey, rate_hz)?;
    // A thousand bins in the band, where the recording is long enough to average several segments.
    let bins = ((1000.0 * rate_hz / flags.bandwidth) as u64)
        .min(survey.stored_samples / 4)
        .clamp(16, 1 << 18);
    let mut before = SpectrumAnalyzer::new(rate_hz, 1 << bins.ilog2())?;
    let (mut after, mut evm) = (before.clone(), Evm::new());
    cancel(recording, &survey, canceller.clone(), |input, output| {
        before.push(input)?;
        after.push(output)?;
        evm.push(input, output)?;
        writer.write(output)
    })?;
    let overloads = writer.finish()?.overload_count();

    if overloads > 0 {
        eprintln!(
            "warning: {overloads} samples did not fit the output's integers, and were saturated"
        );
    }
    if peak_db > flags.target_db + TOLERANCE_DB {
        eprintln!(
            "warning: the target of {} dB was missed: the peak is {peak_db:.2} dB",
            flags.target_db
        );
    }
    let aclr = |analyzer: SpectrumAnalyzer| {
        decimal(
            analyzer.spectrum().and_then(|spectrum| spectrum.aclr_db(flags.bandwidth, offset_hz)),
        )
    };
    Ok(recording.present(&[
        ("samples", Some(survey.stored_samples.to_string())),
        ("peak_before_db", decimal(Ok(survey.ccdf.peak()?.db()))),
        ("peak_after_db", decimal(Ok(peak_db))),
        ("evm_before_percent", decimal(Ok(0.0))),
        ("evm_after_percent", decimal(evm.percent())),
        ("aclr_before_db", aclr(before)),
        ("aclr_after_db", aclr(after)),
        ("active_fraction", decimal(Ok(survey.active_share))),
        ("delay_samples", Some(canceller.delay_samples().to_string())),
    ]))
}

/// Either file of a SigMF pair, or its base name, stands for both.
fn refuse_overwriting_input(flags: &Flags) -> common::Outcome {
    let identity = |path: &PathBuf| {
        let is_pair = path.extension().is_some_and(|extension| {
            extension.to_string_lossy().to_lowercase().starts_with("sigmf-")
        });
        let data = if is_pair { path.with_extension("sigmf-data") } else { path.clone() };
        data.canonicalize()
            .or_else(|_| PathBuf::from(format!("{}.sigmf-data", path.display())).canonicalize())
            .ok()
    };
    match identity(&flags.out) {
        out @ Some(_) if out == identity(&flags.recording.file) => {
            Err("--out is the input: choose another name".into())
        }
        _ => Ok(()),
    }
}

/// Cancelling takes power away, so the ceiling is lowered until the peak over the *output's*
/// mean meets the target. Returns the canceller with the lowest such peak, and that peak.
fn settle_ceiling(flags: &Flags, survey: &Survey, rate_hz: f64) -> Result<(PeakCanceller, f64)> {
    let attempt = |ceiling_db: f64| -> Result<_> {
        let amplitude = (survey.ccdf.mean_power()? * 10f64.powf(ceiling_db / 10.0)).sqrt();
        let (canceller, mut meter) =
            (PeakCanceller::new(rate_hz, flags.bandwidth, amplitude)?, survey.meter());
        cancel(&flags.recording, survey, canceller.clone(), |_, output| meter.push(output))?;
        Ok((canceller, meter.finish()?.peak()?.db()))
    };
    let (mut ceiling_db, mut best) = (flags.target_db, attempt(flags.target_db)?);
    for _ in 1..MAX_ATTEMPTS {
        let excess_db = best.1 - flags.target_db;
        if excess_db <= TOLERANCE_DB {
            break;
        }
        ceiling_db -= excess_db;
        // If the peak hardly follows the ceiling any more, going on only adds distortion.
        match attempt(ceiling_db) {
            Ok(next) if best.1 - next.1 > 0.2 * excess_db => best = next,
            Ok(_) | Err(ofdm_papr::Error::NoPower { .. }) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(best)
}

/// Streams the recording through, and shows `visit` input and output with the delay taken out.
fn cancel(
    recording: &Recording,
    survey: &Survey,
    mut canceller: PeakCanceller,
    mut visit: impl FnMut(&[Complex32], &[Complex32]) -> Result<()>,
) -> Result<()> {
    let delay = canceller.delay_samples();
    let (mut waiting, mut output, mut lead_in) = (Vec::new(), Vec::new(), delay);
    let mut step = |input: &[Complex32]| {
        waiting.extend_from_slice(input);
        input.clone_into(&mut output);
        canceller.process(&mut output)?;
        let skipped = lead_in.min(output.len());
        lead_in -= skipped;
        let ready = output.len() - skipped;
        visit(&waiting[..ready], &output[skipped..])?;
        waiting.drain(..ready);
        Ok(())
    };
    recording.stream(survey, &mut step)?;
    step(&vec![Complex32::ZERO; delay])
}
