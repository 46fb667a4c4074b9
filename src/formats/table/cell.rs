//! What a cell of a table means.

use crate::named::named_enum;

named_enum! {
    /// The decimal mark. Once it is given, the other mark may separate thousands.
    Decimal { Auto = "auto", Point = "point", Comma = "comma" }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    Text,
}

const MISSING: &[&str] = &["", "na", "nan", "n/a", "#n/a", "null", "none", "<na>", "*", "?", ".", "-"];

/// Whether `digits` is grouped in thousands by `mark`, as in 1,234,567.
pub fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['-', '+']).split(mark);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len()) && !first.starts_with('0') && groups.all(|group| group.len() == 3)
}

pub fn read(text: &str, decimal: Decimal) -> Cell {
    let number = |text: &str| text.parse().ok().filter(|x: &f64| x.is_finite()).map(Cell::Number);
    if let Some(plain) = number(text).filter(|_| decimal != Decimal::Comma) {
        return plain;
    }
    if MISSING.iter().any(|word| text.eq_ignore_ascii_case(word)) {
        return Cell::Missing;
    }
    let text = text.replace('−', "-");
    let (mark, separator) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
        Decimal::Auto => (if text.contains(',') { ',' } else { '.' }, ' '),
    };
    let text = text.replace([' ', '\u{a0}', '\u{202f}', '\'', '’'], separator.encode_utf8(&mut [0; 4]));
    let (whole, fraction) = text.split_at(text.find(mark).unwrap_or(text.len()));
    if whole.contains(separator) && !is_grouped(whole, separator) || fraction.contains(separator) {
        return Cell::Text;
    }
    number(&(whole.replace(separator, "") + &fraction.replace(mark, "."))).unwrap_or(Cell::Text)
}

pub fn is_number(text: &str) -> bool {
    crate::named::all::<Decimal>().iter().any(|&decimal| matches!(read(text, decimal), Cell::Number(_)))
}
