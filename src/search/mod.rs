//! The searches for the candidate with the lowest peak. `docs/performance.md` explains them.

mod kernel;
mod product;
mod race;
mod screen;
mod sum;

pub(crate) use product::{ProductSearch, Rows};
pub(crate) use sum::SumSearch;
