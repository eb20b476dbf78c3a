//! Splits a line into cells.
//!
//! The `csv` crate does not fit: it has no limit on a record's length, and no runs of spaces as a
//! separator.

use super::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Character(char),
    /// The line is one cell, such as `1 + 2i`.
    None,
    Spaces,
}

impl Separator {
    /// In order of preference. The comma is late because it may be a decimal mark.
    pub(super) const ALL: [Self; 6] = [
        Self::Character(';'),
        Self::Character('\t'),
        Self::Character('|'),
        Self::Character(','),
        Self::None,
        Self::Spaces,
    ];

    /// The separator that makes the most sense of `row` as numbers.
    pub(super) fn detect(row: &str) -> Self {
        let occurs = |separator: &Self| match separator {
            Self::Character(mark) => row.contains(*mark),
            Self::None | Self::Spaces => true,
        };
        let best = Self::ALL.into_iter().filter(occurs).min_by_key(|separator| {
            let cells = separator.split_trimmed(row);
            let number_count = cells.iter().filter(|cell| number::is_number(cell)).count();
            let has_words = cells.iter().any(|cell| !cell.is_empty() && !number::is_number(cell));
            (number_count == 0, has_words, has_words && number_count < 2)
        });
        best.unwrap_or(Self::None)
    }

    /// The cells, without the spaces and quotes around them.
    pub(super) fn split(self, line: &str) -> Vec<&str> {
        let mut is_quoted = false;
        let pieces = line.split(|c: char| {
            is_quoted ^= c == '"';
            !is_quoted
                && match self {
                    Self::Character(mark) => c == mark,
                    Self::None => false,
                    Self::Spaces => c.is_whitespace(),
                }
        });
        pieces.filter(|piece| self != Self::Spaces || !piece.is_empty()).map(unquote).collect()
    }

    /// The cells up to the last that is not empty.
    pub(super) fn split_trimmed(self, line: &str) -> Vec<&str> {
        let mut cells = self.split(line);
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
