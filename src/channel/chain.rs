//! One channel after another.

use rand::Rng;

use super::{Channel, Frame};
use crate::error::Result;

/// Two channels in a row, from [`Channel::then`].
#[derive(Clone, Debug)]
pub struct Chain<First, Second> {
    first: First,
    second: Second,
}

impl<First, Second> Chain<First, Second> {
    pub(super) fn new(first: First, second: Second) -> Self {
        Self { first, second }
    }
}

impl<First: Channel + Clone, Second: Channel + Clone> Channel for Chain<First, Second> {
    fn apply(&mut self, frame: &mut Frame, rng: &mut dyn Rng) -> Result<()> {
        self.first.apply(frame, rng)?;
        self.second.apply(frame, rng)
    }

    fn describe(&self) -> String {
        format!("{}, then {}", self.first.describe(), self.second.describe())
    }
}
