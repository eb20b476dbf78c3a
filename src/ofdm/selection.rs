//! Moves values between a list and chosen places in a longer one.

use std::ops::Range;

/// Places in a long list, kept as runs of neighbours so that copies are block moves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    /// Each run's range in the short list, and in the long one.
    runs: Vec<(Range<usize>, Range<usize>)>,
}

impl Selection {
    pub(crate) fn new(places: impl IntoIterator<Item = usize>) -> Self {
        let mut runs: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        for (index, place) in places.into_iter().enumerate() {
            match runs.last_mut() {
                Some((short, long)) if long.end == place => {
                    (short.end, long.end) = (index + 1, place + 1)
                }
                _ => runs.push((index..index + 1, place..place + 1)),
            }
        }
        Self { runs }
    }

    pub(crate) fn len(&self) -> usize {
        self.runs.last().map_or(0, |(short, _)| short.end)
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        self.runs.iter().cloned()
    }

    pub(crate) fn scatter<T: Copy>(&self, from_short: &[T], to_long: &mut [T]) {
        self.runs().for_each(|(short, long)| to_long[long].copy_from_slice(&from_short[short]));
    }

    pub(crate) fn gather<T: Copy>(&self, from_long: &[T], to_short: &mut [T]) {
        self.runs().for_each(|(short, long)| to_short[short].copy_from_slice(&from_long[long]));
    }
}
