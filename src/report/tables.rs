//! Results as aligned text and as CSV.

use super::columns::{self, COLUMNS, Figure};
use super::{plots, printable};
use crate::sim::Results;
use crate::units::Estimate;

/// The settings and the main figures, aligned for a terminal.
pub fn table(results: &Results) -> String {
    let mut text: String = results
        .settings()
        .iter()
        .map(|(name, value)| format!("{name}: {}\n", printable(value)))
        .collect();
    let schemes = results.schemes();
    let names = ["scheme".to_owned(), String::new()]
        .into_iter()
        .chain(schemes.iter().map(|scheme| printable(scheme.name())));
    let mut lines: Vec<String> = aligned(names.collect(), |cell, width| format!("{cell:<width$}"));
    for (column, heading) in columns::shown(results) {
        let figures = schemes
            .iter()
            .map(|scheme| (column.figure)(scheme).map_or("-".into(), Figure::for_people));
        let cells = aligned(
            heading.map(String::from).into_iter().chain(figures).collect(),
            |cell, width| format!("  {cell:>width$}"),
        );
        lines.iter_mut().zip(cells).for_each(|(line, cell)| *line += &cell);
    }
    for (line, scheme) in lines.iter_mut().skip(2).zip(schemes) {
        *line += &format!("  {}", columns::remarks(results, scheme));
    }
    lines.iter().for_each(|line| text.extend(["\n", line.trim_end()]));
    text + "\n"
}

fn aligned(cells: Vec<String>, pad: fn(&str, usize) -> String) -> Vec<String> {
    // One very long name should not push every row off the screen.
    let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0).min(80);
    cells.iter().map(|cell| pad(cell, width)).collect()
}

/// One row for each scheme, with dB to four decimals and an empty cell for what was not measured.
/// [`guide::results`](crate::guide::results) lists the columns.
pub fn csv(results: &Results) -> String {
    let header = ["scheme"]
        .into_iter()
        .chain(COLUMNS.iter().map(|column| column.key))
        .chain(["oversampling", "remarks"]);
    let rows = results.schemes().iter().map(|scheme| {
        let figures = COLUMNS
            .iter()
            .map(|column| (column.figure)(scheme).map(Figure::for_csv).unwrap_or_default());
        let last =
            [results.contents.settings.oversampling.to_string(), columns::remarks(results, scheme)];
        [inert(scheme.name())].into_iter().chain(figures).chain(last).collect()
    });
    write_csv(header, rows)
}

/// The symbol CCDFs: one row for each scheme and level, with the 95% confidence interval.
pub fn ccdf_csv(results: &Results) -> String {
    let rows = results.schemes().iter().flat_map(|scheme| {
        plots::ccdf_points(scheme.ccdf()).into_iter().map(|(level_db, probability)| {
            [inert(scheme.name()), format!("{level_db:.4}")]
                .into_iter()
                .chain(rate_cells(Some(probability)))
                .collect()
        })
    });
    write_csv(["scheme", "papr_db", "probability", "probability_low", "probability_high"], rows)
}

/// The error rates: one row for each scheme and Eb/N0, with counts and 95% confidence intervals.
pub fn ber_csv(results: &Results) -> String {
    let header = "scheme eb_n0_db bits bit_errors frames frame_errors ber ber_low ber_high fer fer_low fer_high \
        wrong_choice_rate wrong_choice_rate_low wrong_choice_rate_high";
    let rows = results.schemes().iter().flat_map(|scheme| {
        scheme.error_rates().iter().map(|point| {
            let counts = [point.bits(), point.bit_errors(), point.frames(), point.frame_errors()]
                .map(|count| count.to_string());
            let rates = [point.ber(), point.fer(), point.wrong_choice_rate()]
                .into_iter()
                .flat_map(rate_cells);
            [inert(scheme.name()), Figure::Real(point.eb_n0_db()).for_csv()]
                .into_iter()
                .chain(counts)
                .chain(rates)
                .collect()
        })
    });
    write_csv(header.split_whitespace(), rows)
}

fn rate_cells(rate: Option<Estimate>) -> [String; 3] {
    rate.map(|rate| [rate.value, rate.low, rate.high].map(|value| format!("{value:.4e}")))
        .unwrap_or_default()
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn inert(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

fn write_csv<'a>(
    header: impl IntoIterator<Item = &'a str>,
    mut rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    let written = writer
        .write_record(header)
        .and_then(|()| rows.try_for_each(|row| writer.write_record(row)));
    written.expect("the rows are of one length and go to memory");
    drop(writer);
    String::from_utf8_lossy(&bytes).into_owned()
}
