//! The peak of an inverse FFT, without its output.
//!
//! A decimation-in-frequency transform of a power-of-two size. The product that forms its input
//! is fused into the first pass and the peak into the last, and nothing is reordered, because a
//! maximum needs no order. Passes combine whole vectors until four are left; a *leaf* finishes
//! those in registers.

use fearless_simd::prelude::*;
use num_complex::Complex32;

use crate::aligned::Aligned;
use crate::planar::{Lanes, to_planar};
use crate::vector::turn;

/// The smallest size: one leaf at the widest vectors.
pub(super) const MIN_SIZE: usize = 64;

/// The twiddle factors for one size and vector width.
#[derive(Debug)]
pub(super) struct Kernel {
    /// The transform's size in vectors.
    vectors: usize,
    first_twiddles: Aligned<f32>,
    /// Each later radix-4 pass: its block size in vectors, largest first, and its twiddles.
    passes: Vec<(usize, Aligned<f32>)>,
    /// For the leaf's first step, and for its second.
    leaf_twiddles: [Aligned<f32>; 2],
}

impl Kernel {
    pub(super) fn new(size: usize, lanes: usize) -> Self {
        let twiddles = |block: usize,
                        radix: usize,
                        position: &dyn Fn(usize) -> usize,
                        rows: usize| {
            let mut values: Vec<Complex32> = Vec::new();
            for row in 0..rows {
                for output in 1..radix {
                    let exponents = (0..lanes).map(|lane| output * position(row * lanes + lane));
                    values.extend(exponents.map(|exponent| turn(exponent as u64, block as u64)));
                }
            }
            to_planar(&values, lanes)
        };
        let pass = |vectors: usize, radix: usize| {
            twiddles(vectors * lanes, radix, &|n| n, vectors / radix)
        };

        let vectors = size / lanes;
        let first_radix = first_radix(vectors);
        let blocks = std::iter::successors(Some(vectors / first_radix), |block| Some(block / 4));
        Self {
            vectors,
            first_twiddles: pass(vectors, first_radix),
            passes: blocks
                .take_while(|&block| block > 4)
                .map(|block| (block, pass(block, 4)))
                .collect(),
            leaf_twiddles: [pass(4, 4), twiddles(lanes, 4, &|lane| lane / 4, 1)],
        }
    }

    /// The size in vectors.
    pub(super) fn vectors(&self) -> usize {
        self.vectors
    }

    /// Readies the kernel for many transforms. `VECTORS` is its size, so that a small transform
    /// compiles to straight code, or 0 for any size.
    #[inline(always)]
    pub(super) fn load<'a, S: Simd, const VECTORS: usize>(
        &'a self,
        simd: S,
        work: &'a mut [f32],
    ) -> Loaded<'a, S, VECTORS> {
        Loaded {
            simd,
            kernel: self,
            leaf: Leaf::new(simd, &self.leaf_twiddles),
            first_twiddles: &self.first_twiddles,
            work,
        }
    }
}

/// What leaves a power of 4 for the later passes and the leaf.
const fn first_radix(vectors: usize) -> usize {
    match vectors.ilog2() {
        2 => 1,
        even if even % 2 == 0 => 4,
        _ => 2,
    }
}

pub(super) struct Loaded<'a, S: Simd, const VECTORS: usize> {
    simd: S,
    kernel: &'a Kernel,
    leaf: Leaf<S>,
    first_twiddles: &'a [f32],
    work: &'a mut [f32],
}

impl<S: Simd, const VECTORS: usize> Loaded<'_, S, VECTORS> {
    /// The greatest power in the inverse FFT of `signal × row`, or any lower bound on it that is
    /// above `enough`. With `VECTORS` = 0, inputs longer than the transform are folded onto it.
    #[inline(always)]
    pub(super) fn peak(&mut self, signal: &[f32], row: &[f32], enough: f32) -> f32 {
        let (simd, floats) = (self.simd, Lanes::<S>::FLOATS);
        let vectors = if VECTORS == 0 { self.kernel.vectors } else { VECTORS };
        let (len, radix) = (vectors * floats, first_radix(vectors));
        let (work, twiddles) = (&mut self.work[..len], &self.first_twiddles[..len - len / radix]);
        if VECTORS == 0 && signal.len() > len {
            fold(simd, signal, row, work);
            match radix {
                1 => {}
                2 => pass_2(simd, twiddles, work),
                _ => pass_4(simd, twiddles, work),
            }
        } else {
            let (signal, row) = (&signal[..len], &row[..len]);
            match radix {
                1 => {
                    return self
                        .leaf
                        .peak(products(simd, four(signal, floats), four(row, floats)))
                        .reduce_max();
                }
                2 => first_pass_2(simd, signal, row, twiddles, work),
                _ => first_pass_4(simd, signal, row, twiddles, work),
            }
        }

        // Depth first: each block stays in the L1 cache, and a lost cause is dropped early.
        let group = vectors.min(16);
        let mut peaks = S::f32s::splat(simd, 0.0);
        for start in (0..vectors / group).map(|index| index * group) {
            for (block, twiddles) in if vectors > 16 { &self.kernel.passes[..] } else { &[] } {
                if start & (block - 1) == 0 {
                    pass_4(simd, twiddles, &mut work[start * floats..][..block * floats]);
                }
            }
            for rows in work[start * floats..][..group * floats].chunks_exact(4 * floats) {
                peaks = peaks.max(self.leaf.peak(load_four(simd, four(rows, floats))));
            }
            if start + group < vectors && peaks.simd_gt(enough).any_true() {
                break;
            }
        }
        peaks.reduce_max()
    }
}

/// Sums the stretches of a product that is longer than the transform, which alias onto each other.
#[inline(always)]
fn fold<S: Simd>(simd: S, signal: &[f32], row: &[f32], work: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    for (stretch, (signal, row)) in
        signal.chunks(work.len()).zip(row.chunks(work.len())).enumerate()
    {
        let factors = signal.chunks_exact(floats).zip(row.chunks_exact(floats));
        for (sum, (signal, row)) in work.chunks_exact_mut(floats).zip(factors) {
            let product = product(simd, signal, row);
            if stretch == 0 { product } else { product + Lanes::load(simd, sum, 0) }.store(sum, 0);
        }
    }
}

#[inline(always)]
fn product<S: Simd>(simd: S, signal: &[f32], row: &[f32]) -> Lanes<S> {
    Lanes::load(simd, signal, 0) * Lanes::load(simd, row, 0)
}

#[inline(always)]
fn products<S: Simd>(simd: S, [a, b, c, d]: [&[f32]; 4], rows: [&[f32]; 4]) -> [Lanes<S>; 4] {
    [
        product(simd, a, rows[0]),
        product(simd, b, rows[1]),
        product(simd, c, rows[2]),
        product(simd, d, rows[3]),
    ]
}

#[inline(always)]
fn four(floats: &[f32], len: usize) -> [&[f32]; 4] {
    [&floats[..len], &floats[len..][..len], &floats[2 * len..][..len], &floats[3 * len..][..len]]
}

#[inline(always)]
fn load_four<S: Simd>(simd: S, [a, b, c, d]: [&[f32]; 4]) -> [Lanes<S>; 4] {
    [
        Lanes::load(simd, a, 0),
        Lanes::load(simd, b, 0),
        Lanes::load(simd, c, 0),
        Lanes::load(simd, d, 0),
    ]
}

#[inline(always)]
fn butterfly<S: Simd>([a, b, c, d]: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let (even, even_gap, odd, odd_gap) = (a + c, a - c, b + d, b - d);
    [
        even + odd,
        Lanes { re: even_gap.re - odd_gap.im, im: even_gap.im + odd_gap.re },
        even - odd,
        Lanes { re: even_gap.re + odd_gap.im, im: even_gap.im - odd_gap.re },
    ]
}

#[inline(always)]
fn load_three<S: Simd>(simd: S, twiddles: &[f32]) -> [Lanes<S>; 3] {
    [Lanes::load(simd, twiddles, 0), Lanes::load(simd, twiddles, 1), Lanes::load(simd, twiddles, 2)]
}

#[inline(always)]
fn twiddled_butterfly<S: Simd>(rows: [Lanes<S>; 4], twiddles: [Lanes<S>; 3]) -> [Lanes<S>; 4] {
    let [a, b, c, d] = butterfly(rows);
    [a, b * twiddles[0], c * twiddles[1], d * twiddles[2]]
}

/// The vectors of `block` in fours, one from each quarter.
#[inline(always)]
fn quarters(block: &[f32], floats: usize) -> impl Iterator<Item = [&[f32]; 4]> {
    let [a, b, c, d] = four(block, block.len() / 4);
    let lower = a.chunks_exact(floats).zip(b.chunks_exact(floats));
    lower
        .zip(c.chunks_exact(floats).zip(d.chunks_exact(floats)))
        .map(|((a, b), (c, d))| [a, b, c, d])
}

#[inline(always)]
fn quarters_mut(block: &mut [f32], floats: usize) -> impl Iterator<Item = [&mut [f32]; 4]> {
    let (lower, upper) = block.split_at_mut(block.len() / 2);
    halves_mut(lower, floats).zip(halves_mut(upper, floats)).map(|((a, b), (c, d))| [a, b, c, d])
}

#[inline(always)]
fn halves(block: &[f32], floats: usize) -> impl Iterator<Item = (&[f32], &[f32])> {
    let (lower, upper) = block.split_at(block.len() / 2);
    lower.chunks_exact(floats).zip(upper.chunks_exact(floats))
}

#[inline(always)]
fn halves_mut(block: &mut [f32], floats: usize) -> impl Iterator<Item = (&mut [f32], &mut [f32])> {
    let (lower, upper) = block.split_at_mut(block.len() / 2);
    lower.chunks_exact_mut(floats).zip(upper.chunks_exact_mut(floats))
}

#[inline(always)]
fn step_2<S: Simd>(
    simd: S,
    a: Lanes<S>,
    b: Lanes<S>,
    twiddle: &[f32],
    places: (&mut [f32], &mut [f32]),
) {
    (a + b).store(places.0, 0);
    ((a - b) * Lanes::load(simd, twiddle, 0)).store(places.1, 0);
}

#[inline(always)]
fn step_4<S: Simd>(simd: S, rows: [Lanes<S>; 4], twiddles: &[f32], [a, b, c, d]: [&mut [f32]; 4]) {
    let rows = twiddled_butterfly(rows, load_three(simd, twiddles));
    rows[0].store(a, 0);
    rows[1].store(b, 0);
    rows[2].store(c, 0);
    rows[3].store(d, 0);
}

#[inline(always)]
fn first_pass_2<S: Simd>(simd: S, signal: &[f32], row: &[f32], twiddles: &[f32], work: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    let outputs = halves_mut(work, floats).zip(twiddles.chunks_exact(floats));
    for ((signal, row), (places, twiddle)) in
        halves(signal, floats).zip(halves(row, floats)).zip(outputs)
    {
        step_2(
            simd,
            product(simd, signal.0, row.0),
            product(simd, signal.1, row.1),
            twiddle,
            places,
        );
    }
}

#[inline(always)]
fn first_pass_4<S: Simd>(simd: S, signal: &[f32], row: &[f32], twiddles: &[f32], work: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    let outputs = quarters_mut(work, floats).zip(twiddles.chunks_exact(3 * floats));
    for ((signal, row), (places, twiddles)) in
        quarters(signal, floats).zip(quarters(row, floats)).zip(outputs)
    {
        step_4(simd, products(simd, signal, row), twiddles, places);
    }
}

#[inline(always)]
fn pass_2<S: Simd>(simd: S, twiddles: &[f32], block: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    for ((a, b), twiddle) in halves_mut(block, floats).zip(twiddles.chunks_exact(floats)) {
        step_2(simd, Lanes::load(simd, a, 0), Lanes::load(simd, b, 0), twiddle, (a, b));
    }
}

#[inline(always)]
fn pass_4<S: Simd>(simd: S, twiddles: &[f32], block: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    for ([a, b, c, d], twiddles) in
        quarters_mut(block, floats).zip(twiddles.chunks_exact(3 * floats))
    {
        step_4(simd, load_four(simd, [a, b, c, d]), twiddles, [a, b, c, d]);
    }
}

/// The transform of four vectors, in registers.
#[derive(Clone, Copy)]
struct Leaf<S: Simd> {
    first: [Lanes<S>; 3],
    second: [Lanes<S>; 3],
}

impl<S: Simd> Leaf<S> {
    #[inline(always)]
    fn new(simd: S, twiddles: &[Aligned<f32>; 2]) -> Self {
        Self { first: load_three(simd, &twiddles[0]), second: load_three(simd, &twiddles[1]) }
    }

    /// The greatest output power in each lane.
    #[inline(always)]
    fn peak(&self, rows: [Lanes<S>; 4]) -> S::f32s {
        let rows = lane_quarters(twiddled_butterfly(rows, self.first));
        let [a, b, c, d] = match Lanes::<S>::COUNT {
            4 => butterfly(rows),
            8 => {
                let [a, b, c, d] = twiddled_butterfly(rows, self.second);
                let ((a, b), (c, d)) = (a.interleave(b), c.interleave(d));
                [a + b, a - b, c + d, c - d]
            }
            _ => butterfly(lane_quarters(twiddled_butterfly(rows, self.second))),
        };
        a.power().max(b.power()).max(c.power().max(d.power()))
    }
}

/// Output i holds quarter i of the lanes of all four inputs, so that a butterfly across the
/// outputs is one across the lanes of each input.
#[inline(always)]
fn lane_quarters<S: Simd>([a, b, c, d]: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let ((low_ac, high_ac), (low_bd, high_bd)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) =
        (low_ac.interleave(low_bd), high_ac.interleave(high_bd));
    [first, second, third, fourth]
}
