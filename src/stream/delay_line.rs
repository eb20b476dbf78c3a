//! The samples that have come in and not yet gone out.

use num_complex::Complex32;

use super::power::peak_power;

/// A fixed delay whose contents are contiguous, with I and Q apart so that loops vectorise.
///
/// The contents slide along buffers of twice their length, and are moved back at the end.
#[derive(Clone)]
pub(super) struct DelayLine {
    re: Vec<f32>,
    im: Vec<f32>,
    oldest: usize,
}

impl DelayLine {
    /// A line that holds silence.
    pub(super) fn new(delay_samples: usize) -> Self {
        Self { re: vec![0.0; 2 * delay_samples], im: vec![0.0; 2 * delay_samples], oldest: 0 }
    }

    pub(super) fn delay_samples(&self) -> usize {
        self.re.len() / 2
    }

    pub(super) fn clear(&mut self) {
        self.re.fill(0.0);
        self.im.fill(0.0);
        self.oldest = 0;
    }

    /// The I and Q of the samples held, oldest first.
    #[inline(always)]
    pub(super) fn contents_mut(&mut self) -> (&mut [f32], &mut [f32]) {
        let held = self.oldest..self.oldest + self.delay_samples();
        (&mut self.re[held.clone()], &mut self.im[held])
    }

    /// Takes in `samples`, at most the delay's worth, and replaces them with the oldest held.
    /// Returns the highest power among those.
    #[inline(always)]
    pub(super) fn exchange(&mut self, samples: &mut [Complex32]) -> f64 {
        let (delay, count) = (self.delay_samples(), samples.len());
        if self.oldest + count > delay {
            self.re.copy_within(self.oldest..self.oldest + delay, 0);
            self.im.copy_within(self.oldest..self.oldest + delay, 0);
            self.oldest = 0;
        }
        let (old_re, new_re) = self.re[self.oldest..].split_at_mut(delay);
        let (old_im, new_im) = self.im[self.oldest..].split_at_mut(delay);
        self.oldest += count;

        for ((sample, re), im) in samples.iter().zip(new_re).zip(new_im) {
            (*re, *im) = (sample.re, sample.im);
        }
        for ((sample, &re), &im) in samples.iter_mut().zip(&*old_re).zip(&*old_im) {
            *sample = Complex32::new(re, im);
        }
        peak_power(&old_re[..count], &old_im[..count])
    }
}
