//! SLM with Hadamard, Hilbert and circulant matrices: BPSK, N = U = 8, no oversampling.

use ofdm_papr::prelude::*;
use ofdm_papr::reducer;

use super::claim::{Claims, EXACT, PLOTTED, Test};
use super::measure::{all_blocks, full};

const SCHEMES: [(&str, &str); 4] = [
    ("plain", "none"),
    ("circulant", "slm:circulant:8"),
    ("Hadamard", "slm:hadamard:8"),
    ("Hilbert", "slm:hilbert:8"),
];

/// The paper's table 1, in the order of `SCHEMES`.
const PRINTED_DB: [(&str, [f64; 4]); 6] = [
    ("11111111", [9.0309, 9.0309, 5.3329, 4.3449]),
    ("10011100", [4.6452, 3.0103, 3.0103, 2.9600]),
    ("10000111", [5.3329, 3.7600, 3.0103, 2.0668]),
    ("11011010", [4.6452, 3.0103, 1.7609, 1.4941]),
    ("11100100", [5.2577, 3.7600, 3.0103, 1.9841]),
    ("10011111", [5.1644, 3.0103, 1.7609, 1.3777]),
];

pub(crate) fn claims() -> Result<Claims> {
    let (mut claims, ofdm) = (Claims::of("matrix-slm"), full(8, Modulation::Bpsk, 1)?);
    let mut means_db = Vec::new();
    for (column, (name, scheme)) in SCHEMES.into_iter().enumerate() {
        let mut transmitter = Transmitter::new(&ofdm, reducer::from_name(scheme)?)?;
        for (block, printed_db) in PRINTED_DB {
            let bits: Vec<bool> = block.chars().map(|digit| digit == '1').collect();
            let papr_db = transmitter.reduce_bits(0, &bits)?.power()?.papr().db();
            claims.check(
                format!("{name} PAPR of {block} (dB)"),
                printed_db[column],
                EXACT,
                papr_db,
            );
        }
        let all = all_blocks(&ofdm, scheme)?;
        means_db.push(all.mean_db()?);
        claims.note(format!("{name} mean over all blocks (dB)"), all.mean_db()?);
        // Every block has a probability of 1/256, so the paper's deep tail is the maximum.
        let (claim, max_db) = (format!("{name} maximum over all blocks (dB)"), all.max()?.db());
        match name {
            "plain" => claims.check(claim, 8.0, PLOTTED, max_db),
            "Hilbert" => claims.check(claim, 6.4, PLOTTED, max_db),
            _ => claims.note(claim, max_db),
        }
    }
    let lead_db = means_db[1].min(means_db[2]) - means_db[3];
    claims.check(
        "Hilbert is the best of the three: its lead in mean PAPR (dB)",
        0.0,
        Test::AtLeast,
        lead_db,
    );

    // Without side information a receiver can do no better than a standard one, or detect the row.
    for modulation in [Modulation::Bpsk, Modulation::Qam16] {
        let (ofdm, payload) = (full(8, modulation, 1)?, (0..=255).collect::<Vec<u8>>());
        let sent =
            Transmitter::new(&ofdm, reducer::from_name("slm:hilbert:8")?)?.transmit(&payload)?;
        let bare =
            Frame::from_samples(&ofdm, 0, sent.samples().to_vec(), Vec::new(), payload.len())?;
        let received = Receiver::new(&ofdm, Plain::new())?.receive(&bare)?;
        let errors: u32 = payload
            .iter()
            .zip(received)
            .map(|(sent, received)| (sent ^ received).count_ones())
            .sum();
        claims.check(
            format!("Hilbert needs no side information: bit errors without it, {modulation}"),
            0.0,
            Test::AtMost,
            errors.into(),
        );
    }
    Ok(claims)
}
