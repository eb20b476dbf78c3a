//! Complex values stored for SIMD: a vector of real parts, then a vector of imaginary parts.

use std::ops::{Add, Deref, DerefMut, Mul, Sub};

use fearless_simd::prelude::*;
use num_complex::Complex32;

const CACHE_LINE_FLOATS: usize = 16;

/// Floats that start on a cache line, so that no vector load straddles two.
#[derive(Debug)]
pub(super) struct Aligned {
    storage: Vec<f32>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub(super) fn zeros(len: usize) -> Self {
        let storage = vec![0.0; len + CACHE_LINE_FLOATS];
        let start = storage.as_ptr().align_offset(4 * CACHE_LINE_FLOATS).min(CACHE_LINE_FLOATS);
        Self { storage, start, len }
    }

    /// Lays out `values`, a whole number of vectors of `lanes`.
    pub(super) fn planar(values: &[Complex32], lanes: usize) -> Self {
        let mut floats = Self::zeros(2 * values.len());
        for (vector, values) in floats.chunks_exact_mut(2 * lanes).zip(values.chunks_exact(lanes)) {
            for (lane, value) in values.iter().enumerate() {
                (vector[lane], vector[lanes + lane]) = (value.re, value.im);
            }
        }
        floats
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len);
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.storage[self.start..][..self.len]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.storage[self.start..][..self.len]
    }
}

/// One complex number in each lane.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd> {
    pub(super) re: S::f32s,
    pub(super) im: S::f32s,
}

impl<S: Simd> Lanes<S> {
    pub(super) const COUNT: usize = S::f32s::LEN;
    /// The floats that one value of this type takes in memory.
    pub(super) const FLOATS: usize = 2 * Self::COUNT;

    /// Loads vector number `index` of planar `floats`.
    #[inline(always)]
    pub(super) fn load(simd: S, floats: &[f32], index: usize) -> Self {
        let (re, im) = floats[index * Self::FLOATS..][..Self::FLOATS].split_at(Self::COUNT);
        Self { re: S::f32s::from_slice(simd, re), im: S::f32s::from_slice(simd, im) }
    }

    /// Loads from values in their usual, interleaved order.
    #[inline(always)]
    pub(super) fn from_complex(simd: S, values: &[Complex32]) -> Self {
        let halves = Self::load(simd, bytemuck::cast_slice(values), 0);
        let (re, im) = halves.re.deinterleave(halves.im);
        Self { re, im }
    }

    #[inline(always)]
    pub(super) fn splat(simd: S, re: f32, im: f32) -> Self {
        Self { re: S::f32s::splat(simd, re), im: S::f32s::splat(simd, im) }
    }

    #[inline(always)]
    pub(super) fn store(self, floats: &mut [f32], index: usize) {
        let (re, im) = floats[index * Self::FLOATS..][..Self::FLOATS].split_at_mut(Self::COUNT);
        self.re.store_slice(re);
        self.im.store_slice(im);
    }

    #[inline(always)]
    pub(super) fn power(self) -> S::f32s {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// The lower halves' lanes in turn, and the upper halves'.
    #[inline(always)]
    pub(super) fn interleave(self, other: Self) -> (Self, Self) {
        let (re, im) = (self.re.interleave(other.re), self.im.interleave(other.im));
        (Self { re: re.0, im: im.0 }, Self { re: re.1, im: im.1 })
    }
}

impl<S: Simd> Add for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}

/// The `f32` lanes in a vector at `level`.
pub(super) fn lane_count(level: fearless_simd::Level) -> usize {
    fn count<S: Simd>(_: S) -> usize {
        Lanes::<S>::COUNT
    }
    fearless_simd::dispatch!(level, simd => count(simd))
}

/// Every instruction set that this CPU can run.
#[cfg(test)]
pub(super) fn levels() -> Vec<fearless_simd::Level> {
    let best = fearless_simd::Level::new();
    let mut levels = vec![best, fearless_simd::Level::baseline()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    levels.extend(
        [best.as_avx2().map(Simd::level), best.as_sse4_2().map(Simd::level)].into_iter().flatten(),
    );
    levels
}
