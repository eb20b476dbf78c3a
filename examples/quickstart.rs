//! Sends bytes through selected mapping, an amplifier and noise, and gets them back.

use ofdm_papr::{phase::Random, prelude::*};

fn main() -> Result<()> {
    let ofdm = Ofdm::preset(Preset::WifiA, Modulation::Qam16);
    let scheme = Slm::new(Random::quarter_turns(1), 16).then(ClipFilter::at_db(6.0));
    let mut frame = Transmitter::new(&ofdm, scheme.clone())?.transmit(b"Hello, amplifier!")?;

    let amplifier = AmplifierModel::rapp(3.0)?.at(Backoff::OutputDb(6.0))?;
    let noise = Awgn::new(Snr::PerCarrierDb(25.0))?;
    amplifier.then(noise).apply(&mut frame, &mut ChaCha8Rng::seed_from_u64(1))?;

    let bytes = Receiver::new(&ofdm, scheme)?.receive(&frame)?;
    println!("{}", String::from_utf8_lossy(&bytes));
    Ok(())
}
