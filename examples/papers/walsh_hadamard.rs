//! Walsh-Hadamard spreading with data grouping: BPSK, L = 8, PAPR as a ratio.

use ofdm_papr::channel::Rayleigh;
use ofdm_papr::prelude::*;

use super::claim::{Claims, EXACT, Test};
use super::measure::{all_blocks, ccdf, eb_n0_db_for, full, named};

/// The paper's table 1: the scheme; mean, variance and maximum for N = 16; mean and variance for N = 32.
const PRINTED: [(&str, [f64; 3], [f64; 2]); 5] = [
    ("none", [3.7102, 1.3295, 16.0], [4.3643, 1.4969]),
    ("wh:1", [2.5820, 0.3142, 6.1594], [3.2316, 0.4708]),
    ("wh:2", [2.2959, 0.1437, 4.5011], [2.9647, 0.2894]),
    ("wh:4", [1.9961, 0.0656, 3.7169], [2.6237, 0.1628]),
    ("wh:8", [1.6732, 0.0521, 2.2659], [2.2725, 0.1183]),
];

pub(crate) fn claims() -> Result<Claims> {
    let mut claims = Claims::of("walsh-hadamard-grouping");
    let (small, large) = (full(16, Modulation::Bpsk, 8)?, full(32, Modulation::Bpsk, 8)?);
    for (scheme, [mean_16, variance_16, max_16], [mean_32, variance_32]) in PRINTED {
        let name = scheme.replace("none", "plain").replace("wh:", "M = ");
        let (all, drawn) =
            (all_blocks(&small, scheme)?, ccdf(&named(&large, scheme)?.with_symbols(500_000))?);
        for (size, ccdf, mean, variance) in
            [(16, &all, mean_16, variance_16), (32, &drawn, mean_32, variance_32)]
        {
            claims.check(
                format!("N = {size}, {name}: mean"),
                mean,
                Test::Within(0.01),
                ccdf.mean_linear()?,
            );
            claims.check(
                format!("N = {size}, {name}: variance"),
                variance,
                Test::Within(0.03 * variance),
                ccdf.variance_linear()?,
            );
        }
        claims.check(format!("N = 16, {name}: maximum"), max_16, EXACT, all.max()?.linear());
    }

    let needed_db = |ofdm: &Ofdm, scheme| {
        eb_n0_db_for(
            &named(&ofdm.clone().with_oversampling(1)?, scheme)?.with_channel(Rayleigh::new()),
            1e-2,
        )
    };
    let plain_db = needed_db(&small, "none")?;
    claims.note("plain: Eb/N0 for BER 1e-2 in fading (dB)", plain_db);
    for (size, ofdm) in [(16, &small), (32, &large)] {
        let spread_db = needed_db(ofdm, "wh:1")?;
        claims.note(format!("N = {size}, M = 1: Eb/N0 for BER 1e-2 in fading (dB)"), spread_db);
        claims.check(
            format!("N = {size}, M = 1: gains about (dB)"),
            5.0,
            Test::Within(1.0),
            plain_db - spread_db,
        );
    }
    Ok(claims)
}
