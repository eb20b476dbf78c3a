//! SLM with the Riemann matrix: N = U = 64, L = 4.

use ofdm_papr::prelude::*;

use super::claim::{Claims, PLOTTED, Test};
use super::measure::{ccdf, eb_n0_db_for, full, named, tail_db};

pub(crate) fn claims() -> Result<Claims> {
    let mut claims = Claims::of("riemann-slm");
    let (qam, bpsk) = (full(64, Modulation::Qam256, 4)?, full(64, Modulation::Bpsk, 4)?);
    let mut rows = Vec::new();
    for set in ["plain", "riemann", "hadamard", "chaotic", "random", "circulant", "hilbert"] {
        let scheme = if set == "plain" { "none".into() } else { format!("slm:{set}:64") };
        let (ccdf_qam, study_bpsk) = (ccdf(&named(&qam, &scheme)?)?, named(&bpsk, &scheme)?);
        let figures = [
            ccdf_qam.mean_db()?,
            ccdf_qam.variance_db()?,
            tail_db(&ccdf_qam)?,
            tail_db(&ccdf(&study_bpsk)?)?,
            eb_n0_db_for(&study_bpsk, 1e-3)?,
        ];
        let names = [
            "256-QAM mean (dB)",
            "256-QAM variance (dB²)",
            "256-QAM tail (dB)",
            "BPSK tail (dB)",
            "BPSK Eb/N0 for BER 1e-3 (dB)",
        ];
        names
            .iter()
            .zip(figures)
            .for_each(|(name, figure)| claims.note(format!("{set} {name}"), figure));
        rows.push(figures);
    }
    let [plain, riemann, hadamard, chaotic] = [0, 1, 2, 3].map(|row| rows[row]);
    claims.check("Riemann lowers the 256-QAM tail by (dB)", 8.9, PLOTTED, plain[2] - riemann[2]);
    for (column, what) in [(0, "mean (dB)"), (1, "variance (dB²)")] {
        let lead = hadamard[column].min(chaotic[column]) - riemann[column];
        claims.check(
            format!("Riemann beats Hadamard and chaotic: its lead in {what}"),
            0.0,
            Test::AtLeast,
            lead,
        );
    }
    claims.note("Riemann costs, in BPSK Eb/N0 (dB)", riemann[4] - plain[4]);
    Ok(claims)
}
