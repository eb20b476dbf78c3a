//! The peak of an inverse FFT, without its output.
//!
//! A decimation-in-frequency transform of a power-of-two size. The product that forms its input
//! is fused into the first pass and the peak into the last, and nothing is reordered, because a
//! maximum needs no order. Passes combine whole vectors until four are left; a *leaf* finishes
//! those in registers.

use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::planar::{Aligned, Lanes};
use crate::vector::turn;

/// The smallest size: one leaf at the widest vectors.
pub(super) const MIN_SIZE: usize = 64;

/// The twiddle factors for one size and vector width.
#[derive(Debug)]
pub(super) struct Kernel {
    /// The transform's size in vectors.
    vectors: usize,
    first_radix: usize,
    first_twiddles: Aligned,
    /// Each later radix-4 pass: its block size in vectors, largest first, and its twiddles.
    passes: Vec<(usize, Aligned)>,
    /// For the leaf's first step, and for its second.
    leaf_twiddles: [Aligned; 2],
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
            Aligned::planar(&values, lanes)
        };
        let pass = |vectors: usize, radix: usize| {
            twiddles(vectors * lanes, radix, &|n| n, vectors / radix)
        };

        let vectors = size / lanes;
        let first_radix = match vectors.ilog2() {
            2 => 1,
            even if even % 2 == 0 => 4,
            _ => 2,
        };
        let blocks = std::iter::successors(Some(vectors / first_radix), |block| Some(block / 4));
        Self {
            vectors,
            first_radix,
            first_twiddles: pass(vectors, first_radix),
            passes: blocks
                .take_while(|&block| block > 4)
                .map(|block| (block, pass(block, 4)))
                .collect(),
            leaf_twiddles: [pass(4, 4), twiddles(lanes, 4, &|lane| lane / 4, 1)],
        }
    }

    /// The greatest power in the inverse FFT of `signal × row`, or any lower bound on it that is
    /// above `enough`. Inputs longer than the transform are folded onto it.
    #[inline(always)]
    pub(super) fn peak<S: Simd>(
        &self,
        simd: S,
        signal: &[f32],
        row: &[f32],
        work: &mut [f32],
        enough: f32,
    ) -> f32 {
        let floats = self.vectors * Lanes::<S>::FLOATS;
        let work = &mut work[..floats];
        if signal.len() == floats {
            self.transform(simd, Product { signal, row: &row[..floats] }, work, enough)
        } else {
            self.transform(simd, Folded { signal, row, vectors: self.vectors }, work, enough)
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(&self, simd: S, input: impl Input, work: &mut [f32], enough: f32) -> f32 {
        let leaf = Leaf::new(simd, &self.leaf_twiddles);
        match self.first_radix {
            1 => return leaf.peak(input.four(simd, 0, 1)).reduce_max(),
            2 => first_pass_2(simd, input, &self.first_twiddles, work),
            _ => first_pass_4(simd, input, &self.first_twiddles, work),
        }
        // Depth first: each block stays in the L1 cache, and a lost cause is dropped early.
        let floats = Lanes::<S>::FLOATS;
        let group = self.vectors.min(16);
        let mut peaks = S::f32s::splat(simd, 0.0);
        for start in (0..self.vectors).step_by(group) {
            for (block, twiddles) in &self.passes {
                if start & (block - 1) == 0 {
                    pass_4(simd, twiddles, &mut work[start * floats..][..block * floats]);
                }
            }
            for four in work[start * floats..][..group * floats].chunks_exact(4 * floats) {
                let load = Lanes::load;
                let rows = [
                    load(simd, four, 0),
                    load(simd, four, 1),
                    load(simd, four, 2),
                    load(simd, four, 3),
                ];
                peaks = peaks.max(leaf.peak(rows));
            }
            if start + group < self.vectors && peaks.simd_gt(enough).any_true() {
                break;
            }
        }
        peaks.reduce_max()
    }
}

/// Where the first pass gets its vectors.
trait Input: Copy {
    fn at<S: Simd>(self, simd: S, index: usize) -> Lanes<S>;

    #[inline(always)]
    fn four<S: Simd>(self, simd: S, first: usize, step: usize) -> [Lanes<S>; 4] {
        [
            self.at(simd, first),
            self.at(simd, first + step),
            self.at(simd, first + 2 * step),
            self.at(simd, first + 3 * step),
        ]
    }
}

#[derive(Clone, Copy)]
struct Product<'a> {
    signal: &'a [f32],
    row: &'a [f32],
}

impl Input for Product<'_> {
    #[inline(always)]
    fn at<S: Simd>(self, simd: S, index: usize) -> Lanes<S> {
        Lanes::load(simd, self.signal, index) * Lanes::load(simd, self.row, index)
    }
}

/// A product longer than the transform, whose parts alias onto each other.
#[derive(Clone, Copy)]
struct Folded<'a> {
    signal: &'a [f32],
    row: &'a [f32],
    vectors: usize,
}

impl Input for Folded<'_> {
    #[inline(always)]
    fn at<S: Simd>(self, simd: S, index: usize) -> Lanes<S> {
        let product = Product { signal: self.signal, row: self.row };
        let mut sum = product.at(simd, index);
        let mut alias = index + self.vectors;
        while alias < self.signal.len() / Lanes::<S>::FLOATS {
            sum = sum + product.at(simd, alias);
            alias += self.vectors;
        }
        sum
    }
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
fn quarters(block: &mut [f32], floats: usize) -> impl Iterator<Item = [&mut [f32]; 4]> {
    let quarter = block.len() / 4;
    let (a, rest) = block.split_at_mut(quarter);
    let (b, rest) = rest.split_at_mut(quarter);
    let (c, d) = rest.split_at_mut(quarter);
    let lower = a.chunks_exact_mut(floats).zip(b.chunks_exact_mut(floats));
    let upper = c.chunks_exact_mut(floats).zip(d.chunks_exact_mut(floats));
    lower.zip(upper).map(|((a, b), (c, d))| [a, b, c, d])
}

#[inline(always)]
fn store_four<S: Simd>(rows: [Lanes<S>; 4], [a, b, c, d]: [&mut [f32]; 4]) {
    rows[0].store(a, 0);
    rows[1].store(b, 0);
    rows[2].store(c, 0);
    rows[3].store(d, 0);
}

#[inline(always)]
fn first_pass_2<S: Simd>(simd: S, input: impl Input, twiddles: &[f32], work: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    let half = work.len() / floats / 2;
    let (lower, upper) = work.split_at_mut(half * floats);
    let outputs = lower.chunks_exact_mut(floats).zip(upper.chunks_exact_mut(floats));
    for (index, ((sum, gap), twiddle)) in outputs.zip(twiddles.chunks_exact(floats)).enumerate() {
        let (a, b) = (input.at(simd, index), input.at(simd, index + half));
        (a + b).store(sum, 0);
        ((a - b) * Lanes::load(simd, twiddle, 0)).store(gap, 0);
    }
}

#[inline(always)]
fn first_pass_4<S: Simd>(simd: S, input: impl Input, twiddles: &[f32], work: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    let quarter = work.len() / floats / 4;
    for (index, (places, twiddles)) in
        quarters(work, floats).zip(twiddles.chunks_exact(3 * floats)).enumerate()
    {
        store_four(
            twiddled_butterfly(input.four(simd, index, quarter), load_three(simd, twiddles)),
            places,
        );
    }
}

#[inline(always)]
fn pass_4<S: Simd>(simd: S, twiddles: &[f32], block: &mut [f32]) {
    let floats = Lanes::<S>::FLOATS;
    for ([a, b, c, d], twiddles) in quarters(block, floats).zip(twiddles.chunks_exact(3 * floats)) {
        let load = Lanes::load;
        let rows = [load(simd, a, 0), load(simd, b, 0), load(simd, c, 0), load(simd, d, 0)];
        store_four(twiddled_butterfly(rows, load_three(simd, twiddles)), [a, b, c, d]);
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
    fn new(simd: S, twiddles: &[Aligned; 2]) -> Self {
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
