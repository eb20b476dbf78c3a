//! A reducer and a channel of your own, and the net-gain report for them.

use ofdm_papr::{conformance, prelude::*, report};

/// Rotates the points along the band by 0, 5, 10 … 35 places, and keeps the best.
#[derive(Clone)]
struct Rotate;

impl PaprReducer for Rotate {
    fn prepare(&mut self, _: &Context) -> Result<Cost> {
        Ok(Cost::new().with_side_info_bits(3))
    }

    fn reduce(&mut self, symbol: &mut Symbol) -> Result<()> {
        let mut best = (f64::INFINITY, 0);
        for steps in 0..8 {
            let papr = symbol.power()?.papr().linear();
            best = if papr < best.0 { (papr, steps) } else { best };
            symbol.points_mut()?.rotate_left(5);
        }
        symbol.points_mut()?.rotate_right(5 * (8 - best.1));
        symbol.send_index(best.1)
    }

    fn restore(&mut self, observation: &mut Observation) -> Result<()> {
        let steps = observation.receive_index(8)?;
        observation.points_mut()?.rotate_right(5 * steps);
        Ok(())
    }
}

/// Phase jitter on each sample, which the receiver cannot know.
#[derive(Clone)]
struct Jitter {
    max_radians: f32,
}

impl Channel for Jitter {
    fn apply(&mut self, frame: &mut Frame, rng: &mut dyn Rng) -> Result<()> {
        for sample in frame.samples_mut() {
            *sample *= Complex32::cis(rng.random_range(-self.max_radians..self.max_radians));
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("phase jitter of ±{} rad", self.max_radians)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ofdm = Ofdm::preset(Preset::WifiA, Modulation::Qam16).with_window(4)?;
    let jitter = Jitter { max_radians: 0.1 };
    conformance::check_reducer(&ofdm, Rotate)?;
    conformance::check_channel(&ofdm, jitter.clone())?;

    let results = Study::new(&ofdm)
        .with_scheme("rotate", Rotate)
        .with_scheme("rotate, then clip", Rotate.then(ClipFilter::at_db(6.0)))
        .with_channel(jitter)
        .run()?;
    std::fs::create_dir_all("target")?;
    std::fs::write("target/custom_reducer.html", report::html(&results))?;
    println!("{}\nReport: target/custom_reducer.html", report::table(&results));
    Ok(())
}
