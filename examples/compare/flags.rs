//! The flags of `compare`, and the study that they describe.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use ofdm_papr::channel::{DelayProfile, Multipath, Rayleigh};
use ofdm_papr::fec::Ldpc;
use ofdm_papr::iq::{ReadOptions, Reader};
use ofdm_papr::prelude::*;
use ofdm_papr::reducer;

use crate::common::Outcome;

/// Compares PAPR reduction schemes by what they really buy through an amplifier.
#[derive(clap::Parser)]
#[command(name = "compare", allow_negative_numbers = true)]
pub(crate) struct Flags {
    /// wifi-a, wifi-ax-20, wifi-ax-80, lte-1.4, lte-3, lte-5, lte-10, lte-15, lte-20, nr-20 or nr-100
    #[arg(long, default_value = "wifi-a", value_name = "NAME")]
    preset: Preset,
    /// Instead of a preset: FFT size N, all carriers data, no prefix, 802.11 labels
    #[arg(long, value_name = "N", conflicts_with = "preset")]
    subcarriers: Option<usize>,
    /// bpsk, qpsk, 16qam, 64qam, 256qam or 1024qam
    #[arg(long, default_value = "16qam", value_name = "M")]
    modulation: Modulation,
    /// The oversampling factor
    #[arg(long, default_value_t = 4, value_name = "L")]
    oversampling: usize,
    /// Cross-fade symbols over this much of the prefix [default: a quarter of it; 0 with --waveform]
    #[arg(long, value_name = "SAMPLES")]
    window: Option<usize>,
    /// Send from two antennas with Alamouti's code
    #[arg(long)]
    alamouti: bool,
    /// Repeatable: none, slm:SET:U, shift, wh:M, scale:up|down|both, pts:V[:W], pii:M, clip:DB, icf:DB,
    /// optimal:DB, tr:COUNT, ace, dft or mulaw; A+B chains two. SET is random, uniform, hadamard, hilbert,
    /// riemann, circulant, chaotic, rudin, newman or cubic
    #[arg(long, value_name = "S")]
    pub(crate) scheme: Vec<String>,
    /// How SLM's index reaches the receiver
    #[arg(long, default_value = "ideal", value_name = "MODE")]
    side_info: SideInfo,
    /// Symbols for the PAPR figures
    #[arg(long, default_value_t = 20_000, value_name = "COUNT")]
    symbols: u64,
    /// The seed of data, channel and noise
    #[arg(long, default_value_t = 1, value_name = "S")]
    seed: u64,
    /// The most threads to use [default: all cores]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    /// Send this file's bytes instead of random ones
    #[arg(long, value_name = "FILE")]
    pub(crate) input: Option<PathBuf>,
    /// Skip the net-gain search
    #[arg(long)]
    pub(crate) papr_only: bool,
    /// limiter, rapp[:P], saleh, or fit:INPUT:OUTPUT with two recordings of a real one
    #[arg(long, default_value = "rapp:3", value_name = "MODEL")]
    amplifier: String,
    /// awgn, rayleigh, epa, eva, etu, or tdl-a:NS, tdl-b:NS, tdl-c:NS with the RMS delay spread
    #[arg(long, default_value = "awgn")]
    channel: String,
    /// none, wifi:N (648, 1296, 1944) or wimax:N (576 to 2304), all of rate 1/2
    #[arg(long, default_value = "none")]
    code: String,
    /// The bit error rate at which net gain is taken
    #[arg(long, default_value_t = 1e-3, value_name = "BER")]
    target_ber: f64,
    /// The bit errors that net gain rests on; more are slower and more precise
    #[arg(long, default_value_t = 2000, value_name = "COUNT")]
    errors: u64,
    /// Admit only back-offs with at least this ACLR
    #[arg(long, value_name = "DB")]
    min_aclr_db: Option<f64>,
    /// Admit only back-offs with at most this EVM
    #[arg(long, value_name = "PERCENT")]
    max_evm_percent: Option<f64>,
    /// Overheads to leave out of Eb/N0
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    waive: Vec<Overhead>,
    /// Print CSV instead of a table
    #[arg(long)]
    pub(crate) csv: bool,
    /// Where to write the HTML report [default: target/report.html]
    #[arg(long, value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,
    /// Also write the results as JSON
    #[arg(long, value_name = "FILE")]
    pub(crate) json: Option<PathBuf>,
    /// With one scheme and one antenna: write what is transmitted, as raw cf32_le
    #[arg(long, value_name = "FILE", conflicts_with = "alamouti")]
    pub(crate) waveform: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum SideInfo {
    Ideal,
    Embedded,
    Blind,
}

#[derive(Clone, Copy, ValueEnum)]
enum Overhead {
    Prefix,
    Pilots,
    Reserved,
    Parity,
    SideInfo,
}

impl Flags {
    pub(crate) fn study(&self) -> Outcome<Study> {
        let ofdm = self.ofdm()?;
        let mut study = Study::new(&ofdm)
            .with_symbols(self.symbols)
            .with_seed(self.seed)
            .with_amplifier(&amplifier(&self.amplifier)?)
            .with_target_ber(self.target_ber)
            .with_errors(self.errors)
            .with_charges(self.waive.iter().fold(Charges::ALL, waive));
        study = self.threads.into_iter().fold(study, Study::with_threads);
        study = self.min_aclr_db.into_iter().fold(study, Study::with_min_aclr_db);
        study = self.max_evm_percent.into_iter().fold(study, Study::with_max_evm_percent);
        study = channel(&self.channel)?.into_iter().fold(study, Study::with_channel);
        study = code(&self.code)?.iter().fold(study, Study::with_code);
        if let Some(path) = &self.input {
            study = study.with_payload(read_payload(path)?);
        }
        let names =
            if self.scheme.is_empty() { self.default_schemes(&ofdm) } else { self.scheme.clone() };
        for name in names {
            study = study.with_scheme(&name, self.reducer(&name)?);
        }
        Ok(study)
    }

    fn ofdm(&self) -> Result<Ofdm> {
        let ofdm = match self.subcarriers {
            Some(count) => Ofdm::new(CarrierLayout::full(count)?, self.modulation),
            None => Ofdm::preset(self.preset, self.modulation),
        };
        let window = self.window.unwrap_or(if self.waveform.is_some() {
            0
        } else {
            ofdm.shortest_prefix() / 4
        });
        let ofdm = ofdm.with_oversampling(self.oversampling)?.with_window(window)?;
        if self.alamouti { ofdm.with_alamouti() } else { Ok(ofdm) }
    }

    /// A telling set, less those that this waveform cannot carry.
    fn default_schemes(&self, ofdm: &Ofdm) -> Vec<String> {
        let set = if matches!(self.side_info, SideInfo::Blind) { "uniform" } else { "random" };
        let riemann = ofdm.layout().data_slots().len().min(64);
        let names = format!(
            "none dft slm:{set}:16 pts:4:4 icf:6 tr:4 ace mulaw scale:both slm:riemann:{riemann}"
        );
        let fits = |name: &&str| {
            self.reducer(name).and_then(|reducer| Transmitter::new(ofdm, reducer)).is_ok()
        };
        names.split(' ').filter(fits).map(String::from).collect()
    }

    /// Gives the side-information mode to each SLM that does not name its own.
    fn reducer(&self, name: &str) -> Result<Box<dyn PaprReducer>> {
        let mode = match self.side_info {
            SideInfo::Ideal => "",
            SideInfo::Embedded => ":embedded",
            SideInfo::Blind => ":blind",
        };
        let takes_mode = |part: &str| {
            part.trim().starts_with("slm:")
                && !part.contains(":embedded")
                && !part.contains(":blind")
        };
        let parts: Vec<_> = name
            .split('+')
            .map(|part| [part, if takes_mode(part) { mode } else { "" }].concat())
            .collect();
        reducer::from_name(&parts.join("+"))
    }
}

fn read_payload(path: &Path) -> Outcome<Vec<u8>> {
    const MAX_BYTES: u64 = 1 << 30;
    let read = || -> std::io::Result<Vec<u8>> {
        let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
        let too_large = || std::io::Error::other("over the limit of 1 GiB");
        if file.metadata()?.len() > MAX_BYTES {
            return Err(too_large());
        }
        let count =
            std::io::Read::read_to_end(&mut std::io::Read::take(file, MAX_BYTES + 1), &mut bytes)?;
        if count as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
    };
    read().map_err(|error| format!("{}: {error}", path.display()).into())
}

fn waive(charges: Charges, overhead: &Overhead) -> Charges {
    match overhead {
        Overhead::Prefix => charges.without_prefix(),
        Overhead::Pilots => charges.without_pilots(),
        Overhead::Reserved => charges.without_reserved_carriers(),
        Overhead::Parity => charges.without_parity(),
        Overhead::SideInfo => charges.without_side_info(),
    }
}

fn amplifier(name: &str) -> Result<AmplifierModel> {
    let unknown = || {
        Error::invalid(
            "--amplifier",
            format_args!("{name:?}"),
            "limiter, rapp[:P], saleh or fit:INPUT:OUTPUT",
        )
    };
    let read = |path| Reader::open(path, &ReadOptions::new())?.read_to_end();
    match name.split(':').collect::<Vec<_>>()[..] {
        ["limiter"] => Ok(AmplifierModel::limiter()),
        ["rapp"] => AmplifierModel::rapp(3.0),
        ["rapp", smoothness] => AmplifierModel::rapp(smoothness.parse().map_err(|_| unknown())?),
        ["saleh"] => AmplifierModel::saleh(2.1587, 1.1517, 4.0033, 9.104),
        ["fit", input, output] => AmplifierModel::fit(&read(input)?, &read(output)?),
        _ => Err(unknown()),
    }
}

fn channel(name: &str) -> Result<Option<Box<dyn Channel>>> {
    let unknown = || {
        Error::invalid(
            "--channel",
            format_args!("{name:?}"),
            "awgn, rayleigh, epa, eva, etu, or tdl-a:NS, tdl-b:NS, tdl-c:NS",
        )
    };
    let seconds = |ns: &str| ns.parse().map(|ns: f64| ns / 1e9).map_err(|_| unknown());
    let profile = match name.split(':').collect::<Vec<_>>()[..] {
        ["awgn"] => return Ok(None),
        ["rayleigh"] => return Ok(Some(Box::new(Rayleigh::new()))),
        ["epa"] => DelayProfile::epa(),
        ["eva"] => DelayProfile::eva(),
        ["etu"] => DelayProfile::etu(),
        ["tdl-a", ns] => DelayProfile::tdl_a(seconds(ns)?)?,
        ["tdl-b", ns] => DelayProfile::tdl_b(seconds(ns)?)?,
        ["tdl-c", ns] => DelayProfile::tdl_c(seconds(ns)?)?,
        _ => return Err(unknown()),
    };
    Ok(Some(Box::new(Multipath::fading(profile))))
}

fn code(name: &str) -> Result<Option<Ldpc>> {
    match name.split_once(':').map(|(family, bits)| (family, bits.parse())) {
        None if name == "none" => Ok(None),
        Some(("wifi", Ok(bits))) => Ldpc::wifi(bits).map(Some),
        Some(("wimax", Ok(bits))) => Ldpc::wimax(bits).map(Some),
        _ => Err(Error::invalid("--code", format_args!("{name:?}"), "none, wifi:N or wimax:N")),
    }
}
