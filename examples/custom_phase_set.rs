//! Plugs a phase set of your own into selected mapping, checks it, and compares it with ours.

use ofdm_papr::{conformance, phase::Random, prelude::*};

struct Chirps;

impl PhaseSequenceSet for Chirps {
    fn fill(&self, index: usize, sequence: &mut [Complex32]) -> Result<()> {
        for (k, value) in sequence.iter_mut().enumerate() {
            *value = Complex32::cis(0.1 * (index * k * k) as f32);
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let ofdm = Ofdm::preset(Preset::WifiA, Modulation::Qam16);
    conformance::check_phase_set(&ofdm, Chirps, 16)?;

    let results = Study::new(&ofdm)
        .with_scheme("plain", Plain::new())
        .with_scheme("random", Slm::new(Random::quarter_turns(1), 16))
        .with_scheme("chirps", Slm::new(Chirps, 16))
        .run_ccdf()?;
    println!("PAPR that 1 symbol in 1,000 exceeds, at L = {}:", ofdm.oversampling());
    for scheme in results.schemes() {
        let tail = scheme.ccdf().papr_level_db(1e-3)?;
        println!(
            "{:<8}{:>6.2} dB ({:.2} to {:.2})",
            scheme.name(),
            tail.value,
            tail.low,
            tail.high
        );
    }
    Ok(())
}
