//! The measurements that several papers need.

use ofdm_papr::measure::SymbolCcdf;
use ofdm_papr::prelude::*;
use ofdm_papr::reducer;

/// A hundred symbols lie above the 1e-3 level, which puts it within about 0.1 dB.
const SYMBOLS: u64 = 100_000;

pub(crate) fn full(size: usize, modulation: Modulation, oversampling: usize) -> Result<Ofdm> {
    Ofdm::new(CarrierLayout::full(size)?, modulation).with_oversampling(oversampling)
}

pub(crate) fn named(ofdm: &Ofdm, scheme: &str) -> Result<Study> {
    Ok(study(ofdm, reducer::from_name(scheme)?))
}

/// The papers charge no overhead in Eb/N0.
pub(crate) fn study(ofdm: &Ofdm, scheme: impl PaprReducer) -> Study {
    Study::new(ofdm)
        .with_scheme("", scheme)
        .with_symbols(SYMBOLS)
        .with_charges(Charges::ALL.without_side_info().without_reserved_carriers())
}

pub(crate) fn ccdf(study: &Study) -> Result<SymbolCcdf> {
    Ok(study.run_ccdf()?.schemes()[0].ccdf().clone())
}

/// The PAPR that 1 symbol in 1,000 exceeds.
pub(crate) fn tail_db(ccdf: &SymbolCcdf) -> Result<f64> {
    Ok(ccdf.papr_level_db(1e-3)?.value)
}

/// The distribution over every possible block of bits.
pub(crate) fn all_blocks(ofdm: &Ofdm, scheme: &str) -> Result<SymbolCcdf> {
    let mut transmitter = Transmitter::new(ofdm, reducer::from_name(scheme)?)?;
    let (len, mut ccdf) = (transmitter.bits_per_symbol(), SymbolCcdf::new());
    for block in 0..1u32 << len {
        let bits: Vec<bool> = (0..len).map(|bit| block >> bit & 1 == 1).collect();
        ccdf.push(transmitter.reduce_bits(0, &bits)?.power()?);
    }
    Ok(ccdf)
}

pub(crate) fn bers(study: &Study, eb_n0_db: &[f64]) -> Result<Vec<f64>> {
    let results = study.run_ber(eb_n0_db)?;
    Ok(results.schemes()[0]
        .error_rates()
        .iter()
        .map(|counts| counts.bit_errors() as f64 / counts.bits() as f64)
        .collect())
}

/// The Eb/N0 at which the bit error rate falls through `target`: a rough curve, then a fine one.
pub(crate) fn eb_n0_db_for(study: &Study, target: f64) -> Result<f64> {
    let crossing = |errors: f64, points: Vec<f64>| {
        let bers = bers(
            &study.clone().with_errors(1_000_000).with_max_bits((errors / target) as u64),
            &points,
        )?;
        let last =
            bers.iter().rposition(|&ber| ber > target).filter(|last| last + 1 < points.len());
        let last =
            last.ok_or_else(|| Error::incompatible("the curve does not cross the target"))?;
        let share =
            (bers[last] / target).ln() / (bers[last] / bers[last + 1].max(target / errors)).ln();
        Ok::<_, Error>(points[last] + share * (points[last + 1] - points[last]))
    };
    let rough_db = crossing(200.0, (0..20).map(|step| f64::from(2 * step)).collect())?;
    crossing(10_000.0, [-1.0, -0.33, 0.33, 1.0].map(|step| rough_db + step).to_vec())
}
