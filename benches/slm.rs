//! Selected mapping, from constellation points to the chosen oversampled waveform, against the
//! plain way to do it with rustfft.

mod support;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use ofdm_papr::phase::{Random, Table};
use ofdm_papr::prelude::*;
use support::{PlainModem, bench_cycle, bench_reducer, peak, random_points};

fn sequences(ofdm: &Ofdm, candidates: usize) -> Vec<Vec<Complex32>> {
    let mut rows = vec![vec![Complex32::ZERO; ofdm.layout().data_slots().len()]; candidates];
    rows.iter_mut()
        .enumerate()
        .for_each(|(index, row)| Random::quarter_turns(1).fill(index, row).unwrap());
    rows
}

/// Planned once; then one padded transform and one scan for each candidate.
fn rustfft_loop(criterion: &mut Criterion, case: &str, ofdm: &Ofdm, candidates: usize) {
    let (rows, mut modem) = (sequences(ofdm, candidates), PlainModem::new(ofdm));
    let mut product = rows[0].clone();
    let (mut trial, mut chosen) = (
        vec![Complex32::ZERO; ofdm.symbol_samples()],
        vec![Complex32::ZERO; ofdm.symbol_samples()],
    );
    bench_cycle(criterion, &format!("rustfft_loop/{case}"), &random_points(ofdm), |points| {
        let mut lowest = f32::INFINITY;
        for row in &rows {
            product
                .iter_mut()
                .zip(points.iter().zip(row))
                .for_each(|(product, (x, b))| *product = x * b);
            modem.modulate(&product, &mut trial);
            let peak = peak(&trial);
            if peak < lowest {
                lowest = peak;
                std::mem::swap(&mut trial, &mut chosen);
            }
        }
        black_box(&chosen);
    });
}

fn slm(criterion: &mut Criterion) {
    let full = |size| Ofdm::new(CarrierLayout::full(size).unwrap(), Modulation::Qpsk);
    let sizes =
        [(64, 64), (256, 16), (1024, 16), (4096, 16), (64, 4), (256, 4), (1024, 4), (4096, 4)];
    let presets = [Preset::WifiA, Preset::Lte15, Preset::Nr100];
    let cases =
        sizes.map(|(size, candidates)| (size.to_string(), full(size), candidates)).into_iter();
    for (name, ofdm, candidates) in cases.chain(
        presets.map(|preset| (preset.to_string(), Ofdm::preset(preset, Modulation::Qpsk), 16)),
    ) {
        let case = format!("{name}x{candidates}");
        bench_reducer(
            criterion,
            &format!("slm/{case}"),
            &ofdm,
            Slm::new(Random::quarter_turns(1), candidates),
        );
        rustfft_loop(criterion, &case, &ofdm, candidates);
    }
    bench_reducer(
        criterion,
        "own_set/256x16",
        &full(256),
        Slm::new(Table::new(sequences(&full(256), 16)), 16),
    );
}

criterion_group!(name = benches; config = support::quick(); targets = slm);
criterion_main!(benches);
