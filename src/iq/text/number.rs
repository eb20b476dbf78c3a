//! Reads the numbers in cells, with a point or a comma as the decimal mark.

use std::borrow::Cow;
use std::str::FromStr;

use crate::Complex32;
use crate::iq::input::excerpt;

pub(super) fn parse_real<T: FromStr>(cell: &str) -> Option<T> {
    cell.parse().ok().or_else(|| normalise(cell).parse().ok())
}

/// Parses `a+bi`, `(a+bj)` or `bj`, but not a plain real number.
pub(super) fn parse_complex(cell: &str) -> Option<Complex32> {
    let bare = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(cell);
    // A lone `i` or `j` would parse, but is a column's name.
    let parts = bare.strip_suffix(['i', 'j', 'I', 'J']).filter(|rest| !rest.is_empty())?;
    format!("{}i", normalise(parts)).parse().ok()
}

pub(super) fn is_number(cell: &str) -> bool {
    parse_real::<f32>(cell).is_some() || parse_complex(cell).is_some()
}

/// Whether the cell is a number, what is left of one, or a mark for a missing one.
pub(super) fn resembles_number(cell: &str) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "null", "none", "-", "--", "?"];
    is_number(cell)
        || cell
            .trim_start_matches(['+', '-', '\u{2212}', '.', '(', '"', '\''])
            .starts_with(char::is_numeric)
        || (cell.starts_with('#') && cell.len() > 1 && !cell.contains(char::is_lowercase))
        || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

fn normalise(cell: &str) -> Cow<'_, str> {
    const MINUS_SIGN: char = '\u{2212}';
    if cell.contains([',', MINUS_SIGN]) {
        cell.replace(',', ".").replace(MINUS_SIGN, "-").into()
    } else {
        cell.into()
    }
}

/// Watches a file's decimal marks, so that a thousands separator never passes for one.
#[derive(Debug)]
pub(super) struct DecimalMarks {
    /// Whether `1.234` may be over a thousand, as it is where cells are split by semicolons.
    may_group_with_point: bool,
    mark: Option<char>,
    is_certain: bool,
    first_doubt: Option<(u64, String)>,
}

impl DecimalMarks {
    pub(super) fn new(may_group_with_point: bool) -> Self {
        Self { may_group_with_point, mark: None, is_certain: false, first_doubt: None }
    }

    pub(super) fn observe(&mut self, cell: &str, line_number: u64) -> Result<(), String> {
        let Some(mark) = ['.', ','].into_iter().find(|&mark| cell.contains(mark)) else {
            return Ok(());
        };
        if *self.mark.get_or_insert(mark) != mark {
            return Err(
                "the numbers mix points and commas; use one decimal mark, and no thousands \
                        separator"
                    .into(),
            );
        }
        if !self.is_certain {
            let may_group = mark == ',' || self.may_group_with_point;
            self.is_certain = !(may_group && resembles_thousands(cell, mark));
            self.first_doubt.get_or_insert_with(|| (line_number, excerpt(cell)));
        }
        Ok(())
    }

    pub(super) fn check_at_end(&self) -> Result<(), String> {
        match &self.first_doubt {
            Some((line_number, cell)) if !self.is_certain => Err(format!(
                "line {line_number}: no number shows whether {cell} has a decimal mark or a \
                 thousands separator; save the file with commas between cells, and no thousands \
                 separator"
            )),
            _ => Ok(()),
        }
    }
}

fn resembles_thousands(cell: &str, mark: char) -> bool {
    let unsigned = cell.trim_start_matches(['+', '-', '\u{2212}']);
    unsigned.split_once(mark).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && after.bytes().all(|byte| byte.is_ascii_digit())
    })
}
