//! The part of a symbol that belongs to one reducer of a chain.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::ofdm::Selection;

/// A reducer's points, as slots, and its side-information bits.
#[derive(Clone, Debug)]
pub(super) struct Scope {
    pub(super) points: Selection,
    pub(super) side_info: Range<usize>,
}

/// The stages of a symbol, in the transmitter's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Domain {
    Bits,
    Points,
    Carriers,
    Samples,
}

/// Refuses a chain in which a step in domain `later` follows one in domain `earlier`, unless the
/// signal can get from one to the other. With one antenna, points are just some of the carriers.
pub(super) fn check_order(earlier: Domain, later: Domain, antennas: usize) -> Result<()> {
    if earlier <= later || (antennas == 1 && (earlier, later) == (Domain::Carriers, Domain::Points))
    {
        return Ok(());
    }
    let name = |domain| match domain {
        Domain::Bits => "bits",
        Domain::Points => "points",
        Domain::Carriers => "carriers",
        Domain::Samples => "samples",
    };
    Err(Error::incompatible(format_args!(
        "a step on {} cannot follow one on {}: the order is bits, points, carriers, samples",
        name(later),
        name(earlier)
    )))
}

/// A summary of the choices made for one symbol that does not depend on their order, since the
/// receiver makes them in reverse.
pub(super) fn add_choice(summary: &mut Option<u64>, choice: u64) {
    *summary = Some(summary.unwrap_or(0).wrapping_add(crate::bits::fingerprint([choice])));
}
