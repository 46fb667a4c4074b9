//! Columns of words: which cells are missing, and which columns only name the rows.

use std::collections::HashMap;

use super::cell::{self, Cell, Decimal};
use super::layout::Records;

/// A column's words in order of first appearance. Its values are their positions.
#[derive(Clone, Default)]
pub struct Levels {
    positions: HashMap<String, usize>,
    pub words: Vec<String>,
}

impl Levels {
    /// `None` for a missing cell. Among words, "None" and "-" are likely answers, so they count.
    pub fn code(&mut self, text: &str) -> Option<f64> {
        if let Some(&position) = self.positions.get(text) {
            return Some(position as f64);
        }
        if cell::read(text, Decimal::Point) == Cell::Missing && !text.eq_ignore_ascii_case("none") && text != "-" {
            return None;
        }
        self.positions.insert(text.to_owned(), self.words.len());
        self.words.push(text.to_owned());
        Some((self.words.len() - 1) as f64)
    }

    /// What may not be as the writer meant it.
    pub fn doubt(&self, name: &str) -> Option<String> {
        let mut seen = HashMap::new();
        let twice = self.words.iter().find_map(|word| Some((seen.insert(word.to_lowercase(), word)?, word)));
        let alike = twice.map(|(a, b)| {
            format!("In `{name}`, `{a}` and `{b}` are two categories. If they are one, spell them alike.")
        });
        let dash = (self.positions.contains_key("-") && !self.positions.contains_key("+"))
            .then(|| format!("In `{name}`, `-` is a category. If it marks a missing cell, write NA."));
        alike.or(dash)
    }
}

/// For each of `columns`, whether most of its filled cells are words. A few words among numbers are mistakes.
pub fn wordy(mut records: Records<'_>, after_line: usize, columns: &[usize]) -> Vec<bool> {
    let (mut lead, mut rows) = (vec![0i64; columns.len()], 0);
    while let Some((line, cells)) = records.next().filter(|_| rows < 20_000) {
        rows += 1;
        for (lead, text) in lead.iter_mut().zip(columns.iter().map(|&i| cells.get(i).copied().unwrap_or_default())) {
            *lead += match cell::read(text, Decimal::Auto) {
                _ if line <= after_line => 0,
                Cell::Text if !cell::is_number(text) => 1,
                Cell::Missing => i64::from(text.eq_ignore_ascii_case("none")) * i64::from(*lead > 0),
                _ => -1,
            };
        }
    }
    lead.into_iter().map(|lead| lead > 0).collect()
}
