//! What the benchmarks share: inputs, the loop over them, and plain baselines.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use criterion::Criterion;
use ofdm_papr::prelude::*;
use rustfft::{Fft, FftPlanner};

/// Enough different symbols that the branch predictor cannot learn the answers.
const SYMBOLS: usize = 64;

pub(crate) fn quick() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(40)
}

pub(crate) fn random_symbols<T: Copy>(alphabet: &[T], len: usize) -> Vec<Vec<T>> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    (0..SYMBOLS)
        .map(|_| (0..len).map(|_| alphabet[rng.random_range(0..alphabet.len())]).collect())
        .collect()
}

pub(crate) fn random_points(ofdm: &Ofdm) -> Vec<Vec<Complex32>> {
    random_symbols(ofdm.constellation().points(), ofdm.layout().data_slots().len())
}

/// One iteration takes the next of the inputs.
pub(crate) fn bench_cycle<T>(
    criterion: &mut Criterion,
    id: &str,
    inputs: &[T],
    mut run: impl FnMut(&T),
) {
    let (group, case) = id.split_once('/').unwrap();
    let mut inputs = inputs.iter().cycle();
    criterion
        .benchmark_group(group)
        .bench_function(case, |bencher| bencher.iter(|| run(black_box(inputs.next().unwrap()))));
}

/// From constellation points to the reduced, oversampled waveform.
pub(crate) fn bench_reducer(
    criterion: &mut Criterion,
    id: &str,
    ofdm: &Ofdm,
    reducer: impl PaprReducer,
) {
    let mut transmitter = Transmitter::new(ofdm, reducer).unwrap();
    bench_cycle(criterion, id, &random_points(ofdm), |points| {
        black_box(transmitter.reduce_points(0, points).unwrap().samples());
    });
}

/// One padded rustfft for each symbol, without pilots.
pub(crate) struct PlainModem {
    fft: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    bins: Vec<usize>,
}

impl PlainModem {
    pub(crate) fn new(ofdm: &Ofdm) -> Self {
        let (layout, len) = (ofdm.layout(), ofdm.symbol_samples());
        let fft = FftPlanner::new().plan_fft_inverse(len);
        let bins = layout
            .data_slots()
            .iter()
            .map(|&slot| layout.occupied_carriers()[slot].rem_euclid(len as i32) as usize);
        Self {
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            bins: bins.collect(),
        }
    }

    pub(crate) fn modulate(&mut self, points: &[Complex32], samples: &mut [Complex32]) {
        samples.fill(Complex32::ZERO);
        self.bins.iter().zip(points).for_each(|(&bin, &point)| samples[bin] = point);
        self.fft.process_with_scratch(samples, &mut self.scratch);
    }
}

pub(crate) fn peak(samples: &[Complex32]) -> f32 {
    samples.iter().map(Complex32::norm_sqr).fold(0.0, f32::max)
}
