//! Measures a recording's peak and sample CCDF.

mod common;
#[path = "common/recording.rs"]
mod recording;

use recording::{Recording, decimal};

/// Measures a recording's peak and sample CCDF, over the mean power of the samples as stored.
/// Peaks between the samples are not seen.
#[derive(clap::Parser)]
#[command(name = "measure")]
struct Flags {
    #[command(flatten)]
    recording: Recording,
}

fn main() -> std::process::ExitCode {
    common::main(|Flags { recording }| {
        let survey = recording.survey()?;
        let level =
            |probability| decimal(survey.ccdf.level_db(probability).map(|level| level.value));
        Ok(recording.present(&[
            ("samples", Some(survey.ccdf.samples().to_string())),
            ("peak_db", decimal(Ok(survey.ccdf.peak()?.db()))),
            ("ccdf_1e-2_db", level(1e-2)),
            ("ccdf_1e-3_db", level(1e-3)),
            ("raw_cubic_metric_db", decimal(survey.ccdf.raw_cubic_metric_db())),
            ("dc_offset_db", decimal(Ok(10.0 * survey.dc_share.log10()))),
            ("active_fraction", decimal(Ok(survey.active_share))),
            ("sample_rate_hz", recording.open()?.sample_rate_hz().map(|hz| hz.to_string())),
        ]))
    })
}
