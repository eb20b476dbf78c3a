//! What each plot shows.

use std::ops::Range;

use super::chart::{Chart, Curve, Pen};
use crate::error::{Error, Result};
use crate::measure::{SymbolCcdf, theory};
use crate::sim::{Results, SchemeResult};
use crate::units::Estimate;

const CCDF_STEP_DB: f64 = 0.05;
/// A CCDF ends where fewer symbols than this lie above the level.
const CCDF_MIN_SYMBOLS: f64 = 5.0;
/// Neighbouring spectrum bins are averaged down to this many points.
const SPECTRUM_POINTS: usize = 256;

/// One of the report's plots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Plot {
    /// Total degradation against output back-off.
    TotalDegradation,
    /// The symbol CCDF of PAPR, with the theory for plain OFDM.
    Ccdf,
    /// Bit error rate against Eb/N0, with confidence intervals.
    Ber,
    /// The spectrum after the amplifier.
    Spectrum,
}

impl Plot {
    /// Every plot, in the report's order.
    pub const ALL: &[Self] = &[Self::TotalDegradation, Self::Ccdf, Self::Ber, Self::Spectrum];
}

/// One plot as a stand-alone SVG document.
///
/// # Errors
/// If the run did not measure what the plot shows.
pub fn svg(results: &Results, plot: Plot) -> Result<String> {
    let chart = match plot {
        Plot::TotalDegradation => degradation(results),
        Plot::Ccdf => ccdf(results),
        Plot::Ber => ber(results),
        Plot::Spectrum => spectrum(results),
    };
    let missing =
        || Error::incompatible(format_args!("these results hold nothing for the plot {plot:?}"));
    chart.map(|chart| chart.to_svg()).ok_or_else(missing)
}

/// Levels from 0 dB up, and the share of symbols above each.
pub(super) fn ccdf_points(ccdf: &SymbolCcdf) -> Vec<(f64, Estimate)> {
    let levels = (0..2000).map(|step| f64::from(step) * CCDF_STEP_DB);
    let points =
        levels.map_while(|level_db| Some((level_db, ccdf.probability_above(level_db).ok()?)));
    points
        .take_while(|(_, share)| share.value * ccdf.symbols() as f64 > CCDF_MIN_SYMBOLS - 0.5)
        .collect()
}

/// A curve for each scheme, and one for plain OFDM unless a scheme's lies on top of it.
fn curves(
    results: &Results,
    points: impl Fn(&SchemeResult) -> Vec<(f64, f64)>,
    bars: impl Fn(&SchemeResult) -> Vec<(f64, f64, f64)>,
) -> Vec<Curve> {
    let is_plain = |scheme: &SchemeResult| {
        results.baseline().is_some_and(|plain| plain.ccdf() == scheme.ccdf())
    };
    let baseline = results.baseline().filter(|_| !results.schemes().iter().any(is_plain));
    let mut pens = (0..).map(Pen::Scheme);
    let curves = baseline.into_iter().chain(results.schemes()).map(|scheme| Curve {
        name: scheme.name().to_owned(),
        pen: if is_plain(scheme) { Pen::Baseline } else { pens.next().unwrap_or(Pen::Baseline) },
        points: points(scheme),
        bars: bars(scheme),
    });
    curves.collect()
}

/// The whole numbers that enclose one coordinate of all points. Stored results may hold anything,
/// so the range is bounded.
fn extent(curves: &[Curve], coordinate: fn(&(f64, f64)) -> f64) -> Option<Range<f64>> {
    let values = || {
        curves
            .iter()
            .flat_map(|curve| &curve.points)
            .map(coordinate)
            .filter(|value| value.abs() < 1e6)
    };
    let (least, most) = (values().reduce(f64::min)?.floor(), values().reduce(f64::max)?.ceil());
    Some(least..most.max(least + 1.0))
}

fn degradation(results: &Results) -> Option<Chart> {
    let points = |scheme: &SchemeResult| {
        scheme
            .degradation_curve()
            .iter()
            .map(|p| (p.output_backoff_db, p.total_degradation_db))
            .collect()
    };
    let mut curves = curves(results, points, |_| Vec::new());
    let bests = || {
        results.schemes().iter().chain(results.baseline()).filter_map(SchemeResult::best_backoff)
    };
    let right = (bests().map(|best| best.output_backoff_db).reduce(f64::max)? + 5.0)
        .ceil()
        .clamp(1.0, 100.0);
    let bottom = extent(&curves, |point| point.1)?.start;
    // A scheme that loses by 18 dB would flatten all the others, so it is named and left out.
    let plain_db = results
        .baseline()
        .and_then(SchemeResult::best_backoff)
        .map_or(bottom, |best| best.total_degradation_db);
    let top = (plain_db + 5.0).ceil().clamp(bottom + 1.0, bottom + 100.0);
    for curve in &mut curves {
        match curve.points.iter().map(|point| point.1).reduce(f64::min) {
            Some(least_db) if least_db > top => {
                curve.name += &format!(" (off scale: {least_db:.1} dB)")
            }
            None => curve.name += " (unreachable)",
            Some(_) => {}
        }
        curve.points.retain(|point| point.0 <= right);
    }
    let points = vec![(0.0, 0.0), (right, right)];
    curves.push(Curve {
        name: "back-off alone".into(),
        pen: Pen::Theory,
        points,
        bars: Vec::new(),
    });
    Some(Chart {
        title: format!(
            "Total degradation at BER {:e}: lower is better",
            results.contents.settings.options.target_ber
        ),
        x_label: "Output back-off (dB)",
        y_label: "Total degradation (dB)",
        x_range: 0.0..right,
        y_range: bottom..top,
        is_log: false,
        curves,
    })
}

fn ccdf(results: &Results) -> Option<Chart> {
    let points = |scheme: &SchemeResult| {
        ccdf_points(scheme.ccdf())
            .into_iter()
            .map(|(db, share)| (db, share.value.log10()))
            .collect()
    };
    let mut curves = curves(results, points, |_| Vec::new());
    let y_range = extent(&curves, |point| point.1)?.start.min(-1.0)..0.0;
    let settings = &results.contents.settings;
    let single = if settings.oversampling == 1 {
        theory::symbol_ccdf
    } else {
        theory::oversampled_symbol_ccdf
    };
    let levels = (0..300).map(|step| f64::from(step) * CCDF_STEP_DB);
    let shares = levels.filter_map(|db| {
        Some((
            db,
            (1.0 - (1.0 - single(db, settings.carriers).ok()?).powi(settings.antennas as i32))
                .log10(),
        ))
    });
    let points = shares.take_while(|point| point.1 >= y_range.start).collect();
    curves.push(Curve {
        name: "Gaussian theory".into(),
        pen: Pen::Theory,
        points,
        bars: Vec::new(),
    });
    Some(Chart {
        title: format!("Symbol CCDF of PAPR, oversampling {}", settings.oversampling),
        x_label: "PAPR (dB)",
        y_label: "Share of symbols above",
        x_range: extent(&curves, |point| point.0)?,
        y_range,
        is_log: true,
        curves,
    })
}

fn ber(results: &Results) -> Option<Chart> {
    let bars = |scheme: &SchemeResult| -> Vec<(f64, Estimate)> {
        let rates = scheme
            .error_rates()
            .iter()
            .filter_map(|counts| Some((counts.eb_n0_db(), counts.ber()?)));
        let mut rates: Vec<_> = rates.filter(|(_, ber)| ber.value > 0.0).collect();
        rates.sort_by(|a, b| a.0.total_cmp(&b.0));
        rates
    };
    let curves = curves(
        results,
        |scheme| bars(scheme).iter().map(|(db, ber)| (*db, ber.value.log10())).collect(),
        |scheme| {
            bars(scheme).iter().map(|(db, ber)| (*db, ber.low.log10(), ber.high.log10())).collect()
        },
    );
    Some(Chart {
        title: if results.baseline().is_some() {
            "Bit error rate, each at its best back-off"
        } else {
            "Bit error rate"
        }
        .into(),
        x_label: "Eb/N0 (dB)",
        y_label: "Bit error rate",
        x_range: extent(&curves, |point| point.0)?,
        y_range: extent(&curves, |point| point.1)?,
        is_log: true,
        curves,
    })
}

fn spectrum(results: &Results) -> Option<Chart> {
    let edge_hz =
        results.schemes().iter().find_map(|scheme| scheme.spectrum()?.density().next())?.0.abs();
    let (unit_hz, x_label) = match edge_hz {
        1e9.. => (1e9, "Frequency (GHz)"),
        1e6.. => (1e6, "Frequency (MHz)"),
        1e3.. => (1e3, "Frequency (kHz)"),
        _ => (1.0, "Frequency (Hz)"),
    };
    let points = |scheme: &SchemeResult| {
        let bins: Vec<(f64, f64)> =
            scheme.spectrum().iter().flat_map(|spectrum| spectrum.density()).collect();
        let mean = |group: &[(f64, f64)]| {
            group
                .iter()
                .fold((0.0, 0.0), |sum, bin| (sum.0 + bin.0 / group.len() as f64, sum.1 + bin.1))
        };
        let groups: Vec<_> =
            bins.chunks(bins.len().div_ceil(SPECTRUM_POINTS).max(1)).map(mean).collect();
        let greatest = groups.iter().map(|group| group.1).fold(0.0, f64::max);
        groups
            .iter()
            .map(|(hz, power)| (hz / unit_hz, crate::units::to_db(power / greatest)))
            .collect()
    };
    let curves = curves(results, points, |_| Vec::new());
    let bottom = (extent(&curves, |point| point.1)?.start / 10.0).floor().clamp(-10.0, -1.0) * 10.0;
    Some(Chart {
        title: "Spectrum after the amplifier, each at its best back-off".into(),
        x_label,
        y_label: "Density (dB relative to its peak)",
        x_range: extent(&curves, |point| point.0)?,
        y_range: bottom..2.0,
        is_log: false,
        curves,
    })
}
