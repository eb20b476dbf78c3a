//! The flags and the passes over a recording that `measure` and `reduce` share.

use std::path::PathBuf;

use ofdm_papr::iq::{ReadOptions, Reader, SampleFormat};
use ofdm_papr::measure::{Gate, SampleCcdf};
use ofdm_papr::{Complex32, Result};

const CHUNK_SAMPLES: usize = 1 << 14;

#[derive(clap::Args)]
pub(crate) struct Recording {
    /// SigMF (pair or archive), raw IQ, .npy, or CSV or text
    pub(crate) file: PathBuf,
    /// A raw file's SigMF data type, such as ci16_le
    #[arg(long)]
    format: Option<SampleFormat>,
    /// The sample rate, if the file does not give it
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    rate: Option<f64>,
    /// Which of several channels to read, from 0
    #[arg(long)]
    channel: Option<usize>,
    /// A text file's I and Q columns, from 0
    #[arg(long, num_args = 2, value_names = ["I", "Q"])]
    columns: Option<Vec<usize>>,
    /// Which of an archive's recordings to read
    #[arg(long, value_name = "NAME")]
    recording: Option<String>,
    /// Leave idle stretches out of the statistics
    #[arg(long)]
    gate: bool,
    /// Subtract the DC offset first
    #[arg(long)]
    remove_dc: bool,
    /// Print a header line and one row
    #[arg(long)]
    pub(crate) csv: bool,
}

/// A recording's statistics, as the flags ask for them.
pub(crate) struct Survey {
    pub(crate) ccdf: SampleCcdf,
    pub(crate) stored_samples: u64,
    pub(crate) active_share: f64,
    /// The DC offset's share of the stored power.
    pub(crate) dc_share: f64,
    removed: Complex32,
    gate: Option<Gate>,
}

/// A sample CCDF, behind a gate or not.
pub(crate) struct Meter {
    ccdf: SampleCcdf,
    gate: Option<Gate>,
}

impl Meter {
    pub(crate) fn push(&mut self, samples: &[Complex32]) -> Result<()> {
        self.ccdf.push(self.gate.as_mut().map_or(Ok(samples), |gate| gate.push(samples))?)
    }

    pub(crate) fn finish(mut self) -> Result<SampleCcdf> {
        self.ccdf.push(self.gate.as_mut().map_or(&[], Gate::finish))?;
        Ok(self.ccdf)
    }
}

impl Survey {
    /// A meter that gates as this survey did.
    pub(crate) fn meter(&self) -> Meter {
        Meter { ccdf: SampleCcdf::new(), gate: self.gate.clone() }
    }
}

impl Recording {
    pub(crate) fn open(&self) -> Result<Reader> {
        let mut options = ReadOptions::new();
        options = self.format.into_iter().fold(options, ReadOptions::with_format);
        options = self.rate.into_iter().fold(options, ReadOptions::with_sample_rate_hz);
        options = self.channel.into_iter().fold(options, ReadOptions::with_channel);
        options = self.recording.iter().fold(options, ReadOptions::with_recording);
        if let Some(&[i_column, q_column]) = self.columns.as_deref() {
            options = options.with_columns(i_column, q_column);
        }
        Reader::open(&self.file, &options)
    }

    /// Reads the whole recording in chunks, less its DC offset if the flags say so.
    pub(crate) fn stream(
        &self,
        survey: &Survey,
        mut visit: impl FnMut(&[Complex32]) -> Result<()>,
    ) -> Result<()> {
        let (mut reader, mut chunk) = (self.open()?, vec![Complex32::ZERO; CHUNK_SAMPLES]);
        while let count @ 1.. = reader.read(&mut chunk)? {
            chunk.iter_mut().for_each(|sample| *sample -= survey.removed);
            visit(&chunk[..count])?;
        }
        Ok(())
    }

    /// Measures the recording, and warns of what would make the figures mislead.
    pub(crate) fn survey(&self) -> Result<Survey> {
        let measure = |survey: &Survey| {
            let mut meter = survey.meter();
            self.stream(survey, |samples| meter.push(samples)).and_then(|()| meter.finish())
        };
        let mut survey = Survey {
            ccdf: SampleCcdf::new(),
            stored_samples: 0,
            active_share: 1.0,
            dc_share: 0.0,
            removed: Complex32::ZERO,
            gate: None,
        };
        survey.ccdf = measure(&survey)?;
        survey.stored_samples = survey.ccdf.samples();
        survey.dc_share =
            f64::from(survey.ccdf.dc_offset()?.norm()).powi(2) / survey.ccdf.mean_power()?;
        if self.remove_dc {
            survey.removed = survey.ccdf.dc_offset()?;
            survey.ccdf = measure(&survey)?;
        } else if survey.dc_share > 0.01 {
            eprintln!(
                "warning: a DC offset holds {:.0}% of the power; --remove-dc subtracts it",
                100.0 * survey.dc_share
            );
        }

        survey.gate = Some(Gate::new(survey.ccdf.mean_power()?)?);
        let active = measure(&survey)?;
        survey.active_share = active.samples() as f64 / survey.stored_samples as f64;
        if self.gate {
            survey.ccdf = active;
            return Ok(survey);
        }
        if survey.active_share < 0.95 {
            let idle_percent = 100.0 * (1.0 - survey.active_share);
            eprintln!(
                "warning: {idle_percent:.0}% of the recording is idle, which inflates these figures; --gate leaves it out"
            );
        }
        Ok(Survey { gate: None, ..survey })
    }

    /// Formats named figures as CSV, or as one line each.
    pub(crate) fn present(&self, figures: &[(&str, Option<String>)]) -> String {
        if self.csv {
            let (names, values): (Vec<_>, Vec<_>) =
                figures.iter().map(|(name, value)| (*name, value.as_deref().unwrap_or(""))).unzip();
            return format!("{}\n{}\n", names.join(","), values.join(","));
        }
        figures
            .iter()
            .map(|(name, value)| format!("{name:<22}{:>16}\n", value.as_deref().unwrap_or("-")))
            .collect()
    }
}

/// Four decimals, or nothing if the figure could not be measured.
pub(crate) fn decimal(figure: Result<f64>) -> Option<String> {
    figure.ok().filter(|figure| figure.is_finite()).map(|figure| format!("{figure:.4}"))
}
