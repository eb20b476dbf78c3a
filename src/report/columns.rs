//! The figures that the tables show for each scheme.

use crate::sim::{Results, SchemeResult};

/// The symbol CCDF's probability that the tables quote.
const TAIL: f64 = 1e-3;
/// Less than this is within the scatter of a study at its default precision.
const NOTABLE_DB: f64 = 0.05;

#[derive(Clone, Copy)]
pub(super) enum Figure {
    Real(f64),
    Signed(f64),
    Count(u64),
}

impl Figure {
    pub(super) fn for_csv(self) -> String {
        match self {
            Self::Real(value) | Self::Signed(value) => format!("{:.4}", rounded(value, 1e4)),
            Self::Count(count) => count.to_string(),
        }
    }

    pub(super) fn for_people(self) -> String {
        match self {
            Self::Real(value) => format!("{:.2}", rounded(value, 1e2)),
            Self::Signed(value) => format!("{:+.2}", rounded(value, 1e2)),
            Self::Count(count) => count.to_string(),
        }
    }
}

/// Adding 0 turns −0 into 0.
fn rounded(value: f64, steps: f64) -> f64 {
    (value * steps).round() / steps + 0.0
}

pub(super) struct Column {
    pub(super) key: &'static str,
    /// Two lines; none if the column is only in the CSV.
    pub(super) heading: Option<[&'static str; 2]>,
    pub(super) figure: fn(&SchemeResult) -> Option<Figure>,
}

const fn column(
    key: &'static str,
    heading: Option<[&'static str; 2]>,
    figure: fn(&SchemeResult) -> Option<Figure>,
) -> Column {
    Column { key, heading, figure }
}

use Figure::{Count, Real, Signed};

/// Users' scripts depend on the keys and their order: add new ones at the end.
#[rustfmt::skip]
pub(super) const COLUMNS: &[Column] = &[
    column("papr_mean_db", Some(["mean PAPR", "dB"]), |s| s.ccdf().mean_db().ok().map(Real)),
    column("papr_tail_db", Some(["PAPR at 1e-3", "dB"]), |s| Some(Real(s.ccdf().papr_level_db(TAIL).ok()?.value))),
    column("side_info_bits", Some(["side info", "bits"]), |s| Some(Count(s.side_info_bits() as u64))),
    column("bit_errors", Some(["bit errors", "no noise"]), |s| s.bit_errors().map(Count)),
    column("evm_percent", Some(["own EVM", "%"]), |s| s.evm()?.percent().ok().map(Real)),
    column("net_gain_db", Some(["net gain", "dB"]), |s| s.net_gain_db().map(Signed)),
    column("output_backoff_db", Some(["back-off", "output dB"]), |s| Some(Real(s.best_backoff()?.output_backoff_db))),
    column("total_degradation_db", Some(["degradation", "dB"]), |s| Some(Real(s.best_backoff()?.total_degradation_db))),
    column("aclr_db", Some(["ACLR", "dB"]), |s| s.best_backoff().and(s.aclr_db()).map(Real)),
    column("eb_n0_db", None, |s| Some(Real(s.best_backoff()?.eb_n0_db))),
    column("amplified_evm_percent", None, |s| s.best_backoff().and(s.amplified_evm_percent()).map(Real)),
    column("papr_tail_low_db", None, |s| Some(Real(s.ccdf().papr_level_db(TAIL).ok()?.low))),
    column("papr_tail_high_db", None, |s| Some(Real(s.ccdf().papr_level_db(TAIL).ok()?.high))),
    column("peak_over_run_mean_1e-2_db", None, |s| Some(Real(s.ccdf().peak_over_run_mean_db(1e-2).ok()?.value))),
    column("pilot_evm_percent", None, |s| s.pilot_evm()?.percent().ok().map(Real)),
    column("reserved_carriers", None, |s| Some(Count(s.reserved_carriers() as u64))),
    column("missed_ceilings", None, |s| s.missed_ceilings().map(Count)),
    column("symbols", None, |s| Some(Count(s.ccdf().symbols()))),
];

/// The columns for people in which any scheme has a figure.
pub(super) fn shown(
    results: &Results,
) -> impl Iterator<Item = (&'static Column, [&'static str; 2])> {
    let is_used =
        |column: &&Column| results.schemes().iter().any(|scheme| (column.figure)(scheme).is_some());
    COLUMNS.iter().filter(is_used).filter_map(|column| Some((column, column.heading?)))
}

/// Whether the scheme looks good by its PAPR, and loses all the same.
pub(super) fn is_misleading(results: &Results, scheme: &SchemeResult) -> bool {
    let means = scheme
        .ccdf()
        .mean_db()
        .ok()
        .zip(results.baseline().and_then(|plain| plain.ccdf().mean_db().ok()));
    means.is_some_and(|(own, plain)| own < plain - NOTABLE_DB)
        && scheme.net_gain_db().is_some_and(|db| db < 0.0)
}

/// What the figures alone would hide.
pub(super) fn remarks(results: &Results, scheme: &SchemeResult) -> String {
    let mut remarks = Vec::new();
    if is_misleading(results, scheme) {
        remarks.push("lower PAPR, but a net loss".to_owned());
    }
    remarks.extend(scheme.obstacle().map(|obstacle| obstacle.to_string()));
    if let Some(missed @ 1..) = scheme.missed_ceilings() {
        let percent = 100.0 * missed as f64 / scheme.ccdf().symbols().max(missed) as f64;
        remarks.push(format!("over its ceiling in {}% of symbols", percent.ceil()));
    }
    let best_db = scheme.best_backoff().map(|best| best.eb_n0_db);
    let nearest = best_db.and_then(|db| {
        scheme
            .error_rates()
            .iter()
            .min_by(|a, b| (a.eb_n0_db() - db).abs().total_cmp(&(b.eb_n0_db() - db).abs()))
    });
    if let Some(rate) =
        nearest.and_then(|counts| counts.wrong_choice_rate()).filter(|rate| rate.value > 0.0)
    {
        remarks.push(format!("index wrong in {:.1e} of symbols", rate.value));
    }
    remarks.join("; ")
}
