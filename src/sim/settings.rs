//! Everything that decides a study's results.

use crate::error::{Error, Result, check_range};
use crate::limits;
use crate::units::Charges;

/// Which of a study's runs made the results.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Run {
    Ccdf,
    Loopback,
    Ber { eb_n0_db: Vec<f64> },
    NetGain,
}

/// The settings that are plain numbers.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Options {
    pub(crate) seed: u64,
    pub(crate) symbols: u64,
    pub(crate) charges: Charges,
    pub(crate) errors: u64,
    pub(crate) max_bits: u64,
    pub(crate) target_ber: f64,
    pub(crate) min_aclr_db: Option<f64>,
    pub(crate) max_evm_percent: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 1,
            symbols: 20_000,
            charges: Charges::ALL,
            errors: 2_000,
            max_bits: 10_000_000,
            target_ber: 1e-3,
            min_aclr_db: None,
            max_evm_percent: None,
        }
    }
}

impl Options {
    pub(super) fn check(&self) -> Result<()> {
        check_range("number of symbols", self.symbols, 1..=limits::STUDY_SYMBOLS)?;
        check_range("number of errors", self.errors, 10..=1_000_000_000)?;
        check_range("greatest number of bits", self.max_bits, 1..=1 << 50)?;
        check_range("target BER", self.target_ber, 1e-7..=0.1)?;
        self.min_aclr_db.map(|db| check_range("ACLR limit in dB", db, 0.0..=100.0)).transpose()?;
        self.max_evm_percent
            .map(|percent| check_range("EVM limit in percent", percent, 1e-3..=100.0))
            .transpose()?;
        Ok(())
    }
}

/// What results record of their study.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Settings {
    pub(crate) run: Run,
    pub(crate) waveform: String,
    pub(crate) carriers: usize,
    pub(crate) oversampling: usize,
    pub(crate) antennas: usize,
    pub(crate) is_windowed: bool,
    pub(crate) code: Option<String>,
    pub(crate) channel: Option<String>,
    pub(crate) amplifier: String,
    pub(crate) payload_bytes: Option<u64>,
    /// Of the layout, constellation, prefix, code and payload, which the texts above only sum up.
    pub(crate) fingerprint: String,
    pub(crate) options: Options,
}

impl Settings {
    /// Each setting that bears on this kind of run, in words.
    pub(super) fn describe(&self) -> Vec<(&'static str, String)> {
        let Options {
            seed,
            symbols,
            charges,
            errors,
            max_bits,
            target_ber,
            min_aclr_db,
            max_evm_percent,
        } = &self.options;
        let mut lines = vec![
            ("Waveform", self.waveform.clone()),
            ("Code", self.code.clone().unwrap_or("none".into())),
        ];
        if !matches!(self.run, Run::Ber { .. }) {
            lines.push((
                "Data",
                self.payload_bytes.map_or(format!("{symbols} random symbols"), |bytes| {
                    format!("{bytes} given bytes")
                }),
            ));
        }
        if self.run == Run::NetGain {
            lines.push(("Amplifier", self.amplifier.clone()));
            lines.push((
                "Target",
                format!("BER {target_ber:e}, from {errors} bit errors on random data"),
            ));
            lines.extend(min_aclr_db.map(|db| ("ACLR limit", format!("at least {db} dB"))));
            lines.extend(
                max_evm_percent.map(|percent| ("EVM limit", format!("at most {percent}%"))),
            );
        }
        if let Run::Ber { eb_n0_db } = &self.run {
            lines.push((
                "Points",
                format!(
                    "Eb/N0 = {eb_n0_db:?} dB, each to {errors} frame errors or {max_bits} bits"
                ),
            ));
        }
        if matches!(self.run, Run::Ber { .. } | Run::NetGain) {
            lines.push((
                "Channel",
                self.channel
                    .as_ref()
                    .map_or("white noise".into(), |name| format!("{name}, then white noise")),
            ));
            lines.push(("Eb/N0 charges", charges.to_string()));
        }
        lines.push(("Seed", seed.to_string()));
        lines
    }

    pub(super) fn check_same(&self, other: &Self) -> Result<()> {
        if self == other {
            return Ok(());
        }
        let differing =
            self.describe().into_iter().zip(other.describe()).find(|(ours, theirs)| ours != theirs);
        Err(Error::incompatible(match differing {
            Some(((name, ours), (_, theirs))) => format!(
                "results of different settings cannot merge: {name} is {ours:?} and {theirs:?}"
            ),
            None => "results of different runs, carriers, codes, payloads or options cannot merge"
                .into(),
        }))
    }
}
