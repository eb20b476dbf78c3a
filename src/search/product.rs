//! The search over candidates that are a signal times a row of a table, carrier by carrier.
//!
//! A symbol's samples split into interleaved *parts*, each one short transform, and a [`Race`]
//! decides which parts are worth computing.

use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};
use num_complex::Complex32;

use super::kernel::{Kernel, MIN_SIZE};
use super::race::Race;
use crate::aligned::Aligned;
use crate::ofdm::{Ofdm, Selection, Transform};
use crate::planar::{Lanes, lane_count, to_planar};
use crate::vector;

/// Folding more often than this costs more than rustfft on the size itself.
const MAX_FOLDS: usize = 4;

/// How the table's rows relate to the candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rows {
    /// One row for each candidate, all of modulus 1, so that all candidates have one mean power.
    Phases,
    /// One row for each candidate, of any modulus.
    Weights,
    /// One row for each candidate and antenna, of any modulus.
    PerAntenna,
}

/// Takes the peak of one part.
#[derive(Clone, Debug)]
enum Engine {
    Kernel { kernel: Arc<Kernel>, work: Aligned<f32> },
    Rustfft { transform: Transform, work: Vec<Complex32> },
}

/// Finds the candidate whose worst antenna has the lowest PAPR.
#[derive(Clone, Debug)]
pub(crate) struct ProductSearch {
    level: Level,
    engine: Engine,
    kind: Rows,
    /// Occupied carriers counted from the lowest; a shift in frequency leaves the peak alone.
    places: Selection,
    staging: Vec<Complex32>,
    rows: Arc<Aligned<f32>>,
    /// The delay of each part as a phase ramp, far-apart parts first.
    ramps: Arc<Aligned<f32>>,
    /// Each antenna's signal times each ramp.
    signals: Aligned<f32>,
    /// 1/energy for each antenna and candidate.
    weights: Vec<f32>,
    candidates: usize,
    race: Race,
}

impl ProductSearch {
    pub(crate) fn new(ofdm: &Ofdm, candidates: usize, kind: Rows) -> Self {
        Self::at_level(Level::new(), ofdm, candidates, kind)
    }

    fn at_level(level: Level, ofdm: &Ofdm, candidates: usize, kind: Rows) -> Self {
        let (layout, samples, lanes) = (ofdm.layout(), ofdm.symbol_samples(), lane_count(level));
        // Any divisor of the sample count will do as a part's size, and null carriers allow
        // one below the FFT size: LTE's 4 × 1,536 samples are 6 × 1,024.
        let size =
            layout.span().next_power_of_two().max(MIN_SIZE).min(1 << samples.trailing_zeros());
        let (size, engine) = if size >= MIN_SIZE && layout.span() <= MAX_FOLDS * size {
            (
                size,
                Engine::Kernel {
                    kernel: Arc::new(Kernel::new(size, lanes)),
                    work: Aligned::zeros(2 * size),
                },
            )
        } else {
            let size = layout.fft_size();
            (
                size,
                Engine::Rustfft {
                    transform: Transform::inverse(size),
                    work: vec![Complex32::ZERO; size],
                },
            )
        };
        let row_len = layout.span().max(size).next_multiple_of(lanes);

        let mut offsets: Vec<usize> = (0..samples / size).collect();
        offsets.sort_by_key(|offset| offset.reverse_bits());
        let ramp = |offset| {
            (0..row_len as u64)
                .map(move |place| vector::turn(place * offset as u64, samples as u64))
        };
        let ramps: Vec<Complex32> = offsets.into_iter().flat_map(ramp).collect();

        let lowest = layout.occupied_carriers()[0];
        let rows = candidates * if kind == Rows::PerAntenna { ofdm.antennas() } else { 1 };
        Self {
            level,
            engine,
            kind,
            places: Selection::new(
                layout.occupied_carriers().iter().map(|carrier| (carrier - lowest) as usize),
            ),
            staging: vec![Complex32::ZERO; row_len],
            rows: Arc::new(Aligned::zeros(2 * row_len * rows)),
            signals: Aligned::zeros(2 * ramps.len() * ofdm.antennas()),
            ramps: Arc::new(to_planar(&ramps, lanes)),
            weights: vec![1.0; candidates * ofdm.antennas()],
            candidates,
            race: Race::new(candidates, lanes),
        }
    }

    /// Sets a row from values on the occupied carriers. Clones share the table until then.
    pub(crate) fn set_row(&mut self, index: usize, values: &[Complex32]) {
        self.places.scatter(values, &mut self.staging);
        let floats = 2 * self.staging.len();
        let row = &mut Arc::make_mut(&mut self.rows)[index * floats..][..floats];
        dispatch!(self.level, simd => split_parts(simd, &self.staging, row));
    }

    /// The best candidate for `carriers`: the occupied carriers of one antenna, or of each in turn.
    pub(crate) fn best(&mut self, carriers: &[Complex32]) -> usize {
        dispatch!(self.level, simd => self.search(simd, carriers))
    }

    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, carriers: &[Complex32]) -> usize {
        let antennas = carriers.len() / self.places.len();
        for (antenna, carriers) in carriers.chunks_exact(self.places.len()).enumerate() {
            self.load_signal(simd, antenna, carriers);
        }
        let floats = 2 * self.staging.len();
        let factors = Factors {
            signals: &self.signals[..antennas * self.ramps.len()],
            rows: &self.rows,
            weights: &self.weights,
            floats,
            antenna_floats: self.ramps.len(),
            antenna_bits: antennas - 1,
            row_bits: usize::from(self.kind == Rows::PerAntenna) * (antennas - 1),
            candidates: self.candidates,
        };
        let race = &mut self.race;
        match &mut self.engine {
            Engine::Kernel { kernel, work } => {
                match (floats == work.len()).then_some(kernel.vectors()) {
                    Some(4) => factors.race_kernel::<S, 4>(simd, race, kernel, work),
                    Some(8) => factors.race_kernel::<S, 8>(simd, race, kernel, work),
                    Some(16) => factors.race_kernel::<S, 16>(simd, race, kernel, work),
                    _ => factors.race_kernel::<S, 0>(simd, race, kernel, work),
                }
            }
            Engine::Rustfft { transform, work } => race.run(
                simd,
                factors.parts(),
                #[inline(always)]
                |candidate, part, _| {
                    let (signal, row, weight) = factors.of(candidate, part);
                    join_product(simd, signal, row, work);
                    transform.run(work);
                    weight * vector::peak_and_energy(work).0
                },
            ),
        }
    }

    #[inline(always)]
    fn load_signal<S: Simd>(&mut self, simd: S, antenna: usize, carriers: &[Complex32]) {
        self.places.scatter(carriers, &mut self.staging);
        let (floats, vector) = (2 * self.staging.len(), Lanes::<S>::FLOATS);
        let signals = &mut self.signals[antenna * self.ramps.len()..][..self.ramps.len()];
        let (undelayed, delayed) = signals.split_at_mut(floats);
        split_parts(simd, &self.staging, undelayed);
        for (signal, ramp) in
            delayed.chunks_exact_mut(floats).zip(self.ramps[floats..].chunks_exact(floats))
        {
            let factors = undelayed.chunks_exact(vector).zip(ramp.chunks_exact(vector));
            for (product, (value, ramp)) in signal.chunks_exact_mut(vector).zip(factors) {
                (Lanes::load(simd, value, 0) * Lanes::load(simd, ramp, 0)).store(product, 0);
            }
        }

        let weights = &mut self.weights[antenna * self.candidates..][..self.candidates];
        let rows_each = self.rows.len() / (floats * self.candidates);
        let rows = self.rows.chunks_exact(floats).skip(antenna % rows_each).step_by(rows_each);
        let same = if self.kind == Rows::Phases { self.candidates } else { 1 };
        for (weights, row) in weights.chunks_mut(same).zip(rows) {
            weights.fill(product_energy(simd, undelayed, row).max(f32::MIN_POSITIVE).recip());
        }
    }
}

/// The tables of one search. With two antennas, the parts alternate between them.
#[derive(Clone, Copy)]
struct Factors<'a> {
    signals: &'a [f32],
    rows: &'a [f32],
    weights: &'a [f32],
    /// In one row, or one part's signal.
    floats: usize,
    antenna_floats: usize,
    /// 1 if there are two antennas, and 1 if each has its own rows.
    antenna_bits: usize,
    row_bits: usize,
    candidates: usize,
}

impl<'a> Factors<'a> {
    #[inline(always)]
    fn parts(&self) -> usize {
        self.signals.len() / self.floats
    }

    /// The signal, the row, and 1/energy.
    #[inline(always)]
    fn of(&self, candidate: usize, part: usize) -> (&'a [f32], &'a [f32], f32) {
        let (delay, antenna) = (part >> self.antenna_bits, part & self.antenna_bits);
        let row = candidate << self.row_bits | antenna & self.row_bits;
        (
            &self.signals[antenna * self.antenna_floats + delay * self.floats..][..self.floats],
            &self.rows[row * self.floats..][..self.floats],
            self.weights[antenna * self.candidates + candidate],
        )
    }

    #[inline(always)]
    fn race_kernel<S: Simd, const VECTORS: usize>(
        self,
        simd: S,
        race: &mut Race,
        kernel: &Kernel,
        work: &mut [f32],
    ) -> usize {
        simd.vectorize(
            #[inline(always)]
            || {
                let mut kernel = kernel.load::<S, VECTORS>(simd, work);
                race.run(
                    simd,
                    self.parts(),
                    #[inline(always)]
                    |candidate, part, hopeless| {
                        let (signal, row, weight) = self.of(candidate, part);
                        weight * kernel.peak(signal, row, hopeless / weight)
                    },
                )
            },
        )
    }
}

#[inline(always)]
fn split_parts<S: Simd>(simd: S, values: &[Complex32], planar: &mut [f32]) {
    for (vector, values) in
        planar.chunks_exact_mut(Lanes::<S>::FLOATS).zip(values.chunks_exact(Lanes::<S>::COUNT))
    {
        Lanes::from_complex(simd, values).store(vector, 0);
    }
}

#[inline(always)]
fn join_product<S: Simd>(simd: S, signal: &[f32], row: &[f32], values: &mut [Complex32]) {
    for (index, values) in values.chunks_mut(Lanes::<S>::COUNT).enumerate() {
        let product = Lanes::load(simd, signal, index) * Lanes::load(simd, row, index);
        for (value, (&re, &im)) in
            values.iter_mut().zip(product.re.as_slice().iter().zip(product.im.as_slice()))
        {
            *value = Complex32::new(re, im);
        }
    }
}

#[inline(always)]
fn product_energy<S: Simd>(simd: S, signal: &[f32], row: &[f32]) -> f32 {
    let mut sums = S::f32s::splat(simd, 0.0);
    for (signal, row) in
        signal.chunks_exact(Lanes::<S>::FLOATS).zip(row.chunks_exact(Lanes::<S>::FLOATS))
    {
        sums += Lanes::load(simd, signal, 0).power() * Lanes::load(simd, row, 0).power();
    }
    sums.reduce_sum()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use rand::RngExt;

    use super::*;
    use crate::measure::PaprEvaluator;
    use crate::ofdm::{CarrierLayout, Modulation};
    use crate::phase::{self, PhaseSequenceSet};
    use crate::planar::levels;

    fn sets() -> Vec<(Box<dyn PhaseSequenceSet>, Rows)> {
        vec![
            (Box::new(phase::Random::quarter_turns(3)), Rows::Phases),
            (Box::new(phase::Random::uniform(3)), Rows::Phases),
            (Box::new(phase::Hadamard::new()), Rows::Phases),
            (Box::new(phase::Chaotic::new(3)), Rows::Phases),
            (Box::new(phase::ShapiroRudin::new()), Rows::Phases),
            (Box::new(phase::Newman::new()), Rows::Phases),
            (Box::new(phase::Cubic::new()), Rows::Phases),
            (Box::new(phase::Hilbert::new()), Rows::Weights),
            (Box::new(phase::Riemann::new()), Rows::Weights),
            (Box::new(phase::Circulant::new(1)), Rows::Weights),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_choice_is_within_a_thousandth_of_a_db_of_brute_force_at_every_level(
            size in prop_oneof![2usize..200, prop::sample::select(vec![16, 32, 64, 96, 128, 192, 256, 320, 512, 1024, 1536, 2048, 4096])],
            filled in prop_oneof![Just(1.0), 0.2..1.0],
            oversampling in 1usize..=8,
            candidates in 1usize..80,
            set in 0usize..10,
            antennas in 1usize..=2,
            seed: u64,
        ) {
            let mut rng = crate::bits::generator(seed, 0, 0);
            let used = ((size as f64 * filled) as i32 / 2 * 2).max(2);
            let ofdm = Ofdm::new(CarrierLayout::new(size, -used / 2..used / 2)?, Modulation::Qam16);
            let ofdm = if antennas == 2 { ofdm.with_alamouti()? } else { ofdm }.with_oversampling(oversampling)?;
            let used = used as usize;
            let candidates = candidates.min(used).min(20_000 / size);
            let points = ofdm.constellation().points();
            let signal: Vec<_> = (0..antennas * used).map(|_| points[rng.random_range(0..16)]).collect();

            let (set, kind) = sets().swap_remove(set);
            let mut rows = vec![vec![Complex32::ZERO; used]; candidates];
            let mut evaluator = PaprEvaluator::<f64>::new(size, oversampling)?;
            let mut papr_db = vec![0f64; candidates];
            for (index, row) in rows.iter_mut().enumerate() {
                set.fill(index, row)?;
                for signal in signal.chunks(used) {
                    let mut product: Vec<_> = signal.iter().zip(&*row).map(|(x, b)| vector::widen(x * b)).collect();
                    product.resize(size, Default::default());
                    papr_db[index] = papr_db[index].max(evaluator.of_carriers(&product)?.db());
                }
            }
            let least_db = papr_db.iter().copied().fold(f64::INFINITY, f64::min);
            for level in levels() {
                let mut search = ProductSearch::at_level(level, &ofdm, candidates, kind);
                rows.iter().enumerate().for_each(|(index, row)| search.set_row(index, row));
                // The first call leaves the buffers dirty for the second.
                search.best(&vec![Complex32::ONE; signal.len()]);
                let chosen = search.best(&signal);
                prop_assert!(papr_db[chosen] - least_db < 0.001, "{level:?}");
                prop_assert!(papr_db[..chosen].iter().all(|&db| db > least_db + 1e-9), "a tie at {level:?}");
            }
        }
    }
}
