//! SLM under Alamouti coding, and clipping with differential scaling: N = 128, QPSK.

use ofdm_papr::prelude::*;
use ofdm_papr::reducer::DifferentialScaling;

use super::claim::{Claims, PLOTTED, Test};
use super::measure::{bers, ccdf, full, named, study, tail_db};

/// Es/N0 = 10 dB, with two bits a point.
const EB_N0_DB: f64 = 10.0 - 10.0 * std::f64::consts::LOG10_2;

pub(crate) fn claims() -> Result<Claims> {
    let mut claims = Claims::of("sfbc-slm-and-scaling");
    two_antennas(&mut claims)?;
    scaling(&mut claims, 1)?;
    scaling(&mut claims, 4)?;
    Ok(claims)
}

fn two_antennas(claims: &mut Claims) -> Result<()> {
    let ofdm = full(128, Modulation::Qpsk, 4)?.with_alamouti()?;
    let mut tails_db = Vec::new();
    for (name, scheme) in [
        ("plain", "none"),
        ("simplified SLM, U = 4", "slm:random:4"),
        ("simplified SLM, U = 8", "slm:random:8"),
        ("ordinary SLM, U = 4", "slm:random:4:each"),
        ("ordinary SLM, U = 8", "slm:random:8:each"),
        ("PII, M = 2", "pii:2"),
        ("one pass of clipping and filtering at 6 dB", "icf:6:1:classic"),
    ] {
        let tail_db = tail_db(&ccdf(&named(&ofdm, scheme)?)?)?;
        claims.note(format!("SFBC tail, {name} (dB)"), tail_db);
        tails_db.push(tail_db);
    }
    claims.check(
        "simplified SLM lowers the SFBC tail: by, for U = 4 (dB)",
        0.0,
        Test::AtLeast,
        tails_db[0] - tails_db[1],
    );
    Ok(())
}

fn scaling(claims: &mut Claims, oversampling: usize) -> Result<()> {
    let ofdm = full(128, Modulation::Qpsk, oversampling)?;
    let ber =
        |study: &Study| Ok::<_, Error>(bers(&study.clone().with_errors(10_000), &[EB_N0_DB])?[0]);
    let mut rows = Vec::new();
    for (mode, study) in [
        ("plain", study(&ofdm, Plain::new())),
        ("clip only", study(&ofdm, DifferentialScaling::clip_only())),
        ("up", study(&ofdm, DifferentialScaling::up())),
        ("down", study(&ofdm, DifferentialScaling::down())),
        ("both", study(&ofdm, DifferentialScaling::both())),
    ] {
        let ccdf = ccdf(&study)?;
        let figures = [ccdf.mean_db()?, tail_db(&ccdf)?, ber(&study)?];
        for (name, figure) in ["mean (dB)", "tail (dB)", "BER"].into_iter().zip(figures) {
            let claim = format!("scaling, L = {oversampling}, {mode}: {name}");
            // The paper does not oversample.
            match (oversampling, mode, name) {
                (1, "plain", "tail (dB)") => claims.check(claim, 12.0, PLOTTED, figure),
                (1, "plain", "BER") => claims.check(claim, 2e-3, Test::Within(5e-4), figure),
                (1, "both", "tail (dB)") => claims.check(claim, 3.5, PLOTTED, figure),
                (1, "both", "BER") => claims.check(claim, 4e-3, Test::Within(1e-3), figure),
                _ => claims.note(claim, figure),
            }
        }
        rows.push(figures);
    }
    if oversampling == 1 {
        let (plain, both) = (rows[0], rows[4]);
        claims.check(
            "scaling, L = 1, both: lowers the tail by (dB)",
            8.5,
            PLOTTED,
            plain[1] - both[1],
        );
        claims.check(
            "scaling, L = 1, both: BER over the linear BER",
            3.0,
            Test::AtMost,
            both[2] / plain[2],
        );
        claims.note(
            "scaling, L = 1, both: BER without the marker",
            ber(&study(&ofdm, DifferentialScaling::both().without_marker()))?,
        );
    }
    Ok(())
}
