//! How a run is cut into batches. Each has its own random streams, so any thread or shard can
//! run any batch and get the same answer.

use rand_chacha::ChaCha8Rng;

use crate::bits::{self, purpose};
use crate::link::Framing;
use crate::ofdm::Ofdm;

/// Long enough for a steady mean power, short enough for the L2 cache. Changing either number
/// changes what a seed gives.
const BATCH_SAMPLES: usize = 1 << 14;
const MIN_BATCH_SYMBOLS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Batches {
    seed: u64,
    pub(super) symbols: usize,
    pub(super) message_bits: usize,
}

impl Batches {
    pub(super) fn new(seed: u64, ofdm: &Ofdm, framing: &Framing) -> Self {
        let message_bits =
            framing.message_bits((BATCH_SAMPLES / ofdm.symbol_samples()).max(MIN_BATCH_SYMBOLS));
        Self { seed, symbols: framing.symbols(message_bits), message_bits }
    }

    pub(super) fn first_symbol(&self, batch: u64) -> u64 {
        batch * self.symbols as u64
    }

    /// The batches that hold at least `bits` message bits.
    pub(super) fn holding(&self, bits: u64) -> u64 {
        bits.div_ceil(self.message_bits as u64)
    }

    pub(super) fn draw_message(&self, batch: u64, message: &mut Vec<bool>) {
        bits::draw(&mut self.generator(purpose::DATA, batch), self.message_bits, message);
    }

    pub(super) fn read_message(&self, batch: u64, payload: &[u8], message: &mut Vec<bool>) {
        let start = batch * self.message_bits as u64;
        let (rest, skipped) = (&payload[(start / 8) as usize..], (start % 8) as usize);
        bits::unpack(&rest[..rest.len().min((skipped + self.message_bits).div_ceil(8))], message);
        message.drain(..skipped);
        message.truncate(self.message_bits);
    }

    pub(super) fn generator(&self, purpose: u64, batch: u64) -> ChaCha8Rng {
        bits::generator(self.seed, purpose, batch)
    }
}
