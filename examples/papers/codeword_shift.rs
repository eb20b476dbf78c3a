//! Circulant shift of the codeword: FFT 128, 76 carriers, 64-QAM, prefix 1/4, no oversampling.

use ofdm_papr::fec::Ldpc;
use ofdm_papr::ofdm::{Constellation, Labels};
use ofdm_papr::prelude::*;

use super::claim::{Claims, PLOTTED, Test};
use super::measure::{ccdf, eb_n0_db_for, named, tail_db};

fn waveform(labels: Labels) -> Result<Ofdm> {
    let layout = CarrierLayout::new(128, (-38..=38).filter(|&carrier| carrier != 0))?;
    Ofdm::new(layout, Constellation::new(Modulation::Qam64, labels))
        .with_oversampling(1)?
        .with_prefix(&[32])
}

pub(crate) fn claims() -> Result<Claims> {
    let (mut claims, wifi) = (Claims::of("circulant-shift-codeword"), waveform(Labels::Wifi)?);
    let long = |scheme| ccdf(&named(&wifi, scheme)?.with_symbols(500_000));
    let (shift, slm_6, slm_14) = (long("shift")?, long("slm:random:6")?, long("slm:random:14")?);
    claims.check("plain tail (dB)", 10.5, PLOTTED, tail_db(&long("none")?)?);
    claims.check("shift tail, 802.11 labels (dB)", 8.4, PLOTTED, tail_db(&shift)?);
    claims.note(
        "shift tail, 3GPP labels (dB)",
        tail_db(&ccdf(&named(&waveform(Labels::ThreeGpp)?, "shift")?)?)?,
    );
    claims.check("SLM tail, U = 6 (dB)", 9.5, PLOTTED, tail_db(&slm_6)?);
    claims.note("SLM tail, U = 14 (dB)", tail_db(&slm_14)?);
    claims.check("SLM at 1e-4, U = 14 (dB)", 8.45, PLOTTED, slm_14.papr_level_db(1e-4)?.value);

    let mut candidates = 1;
    while candidates < 14
        && tail_db(&ccdf(&named(&wifi, &format!("slm:random:{candidates}"))?)?)? > tail_db(&shift)?
    {
        candidates += 1;
    }
    let saved_percent = 100.0 * (1.0 - 6.0 / f64::from(candidates));
    claims.check(
        "shift needs fewer IFFTs than SLM for the same tail, by (%)",
        57.0,
        Test::Within(10.0),
        saved_percent,
    );

    let code = Ldpc::wifi(648)?;
    let needed_db = |scheme| eb_n0_db_for(&named(&wifi, scheme)?.with_code(&code), 1e-2);
    claims.check(
        "shift leaves the coded BER alone: extra Eb/N0 for 1e-2 (dB)",
        0.0,
        Test::Within(0.2),
        needed_db("shift")? - needed_db("none")?,
    );
    Ok(claims)
}
