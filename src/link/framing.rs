//! How a message's bits fall into codewords and symbols.

use crate::fec::Ldpc;

/// What both ends must agree on to cut a message up.
#[derive(Clone, Debug)]
pub(crate) struct Framing {
    /// In one symbol, parity included.
    pub(crate) payload_bits: usize,
    pub(crate) code: Option<Ldpc>,
    pub(super) code_fingerprint: Option<u64>,
}

impl Framing {
    pub(super) fn new(payload_bits: usize, code: Option<&Ldpc>) -> Self {
        Self { payload_bits, code: code.cloned(), code_fingerprint: code.map(Ldpc::fingerprint) }
    }

    /// The bits that a message has after coding.
    pub(super) fn coded_bits(&self, message_bits: usize) -> usize {
        let coded = |code: &Ldpc| {
            message_bits.div_ceil(code.message_bits()).saturating_mul(code.codeword_bits())
        };
        self.code.as_ref().map_or(message_bits, coded)
    }

    pub(crate) fn symbols(&self, message_bits: usize) -> usize {
        self.coded_bits(message_bits).div_ceil(self.payload_bits)
    }

    /// The longest message that fits `symbols`, but at least one codeword.
    pub(crate) fn message_bits(&self, symbols: usize) -> usize {
        let bits = symbols * self.payload_bits;
        self.code
            .as_ref()
            .map_or(bits, |code| (bits / code.codeword_bits()).max(1) * code.message_bits())
    }

    /// The message bits in a codeword or, with no code, in a symbol.
    pub(crate) fn block_bits(&self) -> usize {
        self.code.as_ref().map_or(self.payload_bits, Ldpc::message_bits)
    }

    pub(super) fn code_rate(&self) -> f64 {
        self.code
            .as_ref()
            .map_or(1.0, |code| code.message_bits() as f64 / code.codeword_bits() as f64)
    }
}
