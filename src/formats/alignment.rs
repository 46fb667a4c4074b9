//! Nucleotide alignments, and what the readers of their four formats share.

use super::text::{clean_name, excerpt};
use crate::error::{Error, Result, input, require};

/// A site is a set of these bits: A, C, G, T and the gap.
pub const ANY_BASE: u8 = 15;
pub const GAP: u8 = 16;
/// Stands for the first sequence's state until that is known.
const MATCH: u8 = 32;

pub const MAX_TAXA: usize = 256;
pub const MAX_SITES: usize = 5_000_000;

pub(super) const PROTEIN: &str =
    "this is protein data, and only DNA or RNA can be used. Give the coding sequences instead";
pub(super) const MORPHOLOGY: &str = "this is morphological (standard) data, and only DNA or RNA can be used";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Alignment {
    pub names: Vec<String>,
    pub rows: Vec<Vec<u8>>,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
}

pub(super) fn check_size(line: usize, taxa: usize, sites: usize) -> Result<()> {
    require!(taxa <= MAX_TAXA, "line {line}: {taxa} taxa are above the limit of {MAX_TAXA}. Use a subset of them");
    require!(sites <= MAX_SITES, "line {line}: {sites} sites are above the limit of {MAX_SITES}. Use a subset of them");
    Ok(())
}

/// An alignment that is being read.
#[derive(Default)]
pub(super) struct Rows {
    pub names: Vec<String>,
    pub rows: Vec<Vec<u8>>,
    /// The line on which each taxon was named.
    lines: Vec<usize>,
    /// Symbols that the file defines, each with the usual symbol that it stands for.
    pub aliases: Vec<(char, char)>,
}

impl Rows {
    pub fn add(&mut self, name: &str, line: usize) -> Result<usize> {
        let name = clean_name(name);
        require!(!name.is_empty(), "line {line}: a sequence has no name. Give it one");
        if let Some(earlier) = self.names.iter().position(|known| *known == name) {
            return Err(input!(
                "line {line}: the name `{}` was already used on line {}. Rename one of the two",
                excerpt(&name),
                self.lines[earlier]
            ));
        }
        check_size(line, self.names.len() + 1, 0)?;
        self.names.push(name);
        self.rows.push(Vec::new());
        self.lines.push(line);
        Ok(self.names.len() - 1)
    }

    fn code(&self, symbol: char) -> Option<u8> {
        let symbol = self
            .aliases
            .iter()
            .find(|(alias, _)| alias.eq_ignore_ascii_case(&symbol))
            .map_or(symbol, |&(_, usual)| usual);
        match symbol.to_ascii_uppercase() {
            'U' => Some(8),
            '?' | 'X' => Some(ANY_BASE),
            '-' | '~' => Some(GAP),
            '.' => Some(MATCH),
            // The IUPAC codes, in the order of their bit sets.
            letter => {
                "ACMGRSVTWYHKDBN".bytes().position(|code| char::from(code) == letter).map(|index| index as u8 + 1)
            }
        }
    }

    /// Whether `text` holds nothing but sites.
    pub fn is_sequence(&self, text: &str) -> bool {
        text.chars().all(|c| self.code(c).is_some() || c.is_whitespace() || "{}(),".contains(c))
    }

    /// Appends the sites in `text` to a taxon. `{AG}` and `(A,G)` are one site each.
    pub fn extend(&mut self, taxon: usize, text: &str, line: usize) -> Result<()> {
        let mut set = None;
        for symbol in text.chars().filter(|c| !c.is_whitespace()) {
            match (symbol, set, self.code(symbol)) {
                (_, None, Some(code)) => self.rows[taxon].push(code),
                (_, Some(members), Some(code)) if code != MATCH => set = Some(members | code),
                ('{' | '(', None, _) => set = Some(0),
                (',', Some(_), _) => {}
                ('}' | ')', Some(members @ 1..), _) => {
                    self.rows[taxon].push(members);
                    set = None;
                }
                _ => return Err(self.bad_symbol(taxon, symbol, text, line)),
            }
        }
        require!(
            set.is_none(),
            "line {line}: a set of states in `{}` is not closed. Close it on the same line",
            excerpt(&self.names[taxon])
        );
        check_size(line, 0, self.rows[taxon].len())
    }

    fn bad_symbol(&self, taxon: usize, symbol: char, text: &str, line: usize) -> Error {
        let count = |test: fn(char) -> bool| text.chars().filter(|&c| test(c)).count();
        let (letters, digits) = (count(|c| c.is_ascii_alphabetic()), count(|c| c.is_ascii_digit()));
        let bases = count(|c| "ACGTUN".contains(c.to_ascii_uppercase()));
        let cause = if digits > letters && digits > 2 {
            MORPHOLOGY
        } else if symbol.is_ascii_alphabetic() && 2 * bases < letters {
            PROTEIN
        } else {
            "use A, C, G, T, U, an IUPAC code, - for a gap or ? for missing data"
        };
        let (name, site) = (excerpt(&self.names[taxon]), self.rows[taxon].len() + 1);
        input!("line {line}: `{}` at site {site} of `{name}` is not a nucleotide; {cause}", symbol.escape_debug())
    }

    pub fn wrong_length(&self, taxon: usize, expected: &str) -> Error {
        let (line, name, sites) = (self.lines[taxon], excerpt(&self.names[taxon]), self.rows[taxon].len());
        input!(
            "line {line}: `{name}` has {sites} sites, but {expected}. Align the sequences so that all are of one length"
        )
    }

    /// Checks the lengths, against the number of sites `declared` if there is one.
    pub fn finish(mut self, declared: Option<usize>) -> Result<Alignment> {
        let lengths: Vec<_> = self.rows.iter().map(Vec::len).collect();
        let commonest = lengths.iter().rev().copied().max_by_key(|a| lengths.iter().filter(|&b| a == b).count());
        let sites = declared.or(commonest).unwrap_or(0);
        if let Some(odd) = lengths.iter().position(|&length| length != sites) {
            let expected =
                if declared.is_some() { format!("the header says {sites}") } else { format!("others have {sites}") };
            return Err(self.wrong_length(odd, &expected));
        }
        let Some((first, rest)) = self.rows.split_first_mut().filter(|_| sites > 0) else {
            return Err(input!("it holds no sequence data. Check that it was saved whole"));
        };
        require!(
            !first.contains(&MATCH),
            "line {}: the first sequence has a match character, which stands for the first sequence's own state. If it means a gap, replace it with -",
            self.lines[0]
        );
        let mut notes = Vec::new();
        if rest.iter().any(|row| row.contains(&MATCH)) {
            notes.push("Match characters stand for the state in the first sequence.".to_owned());
            rest.iter_mut()
                .flat_map(|row| row.iter_mut().zip(&*first))
                .filter(|(code, _)| **code == MATCH)
                .for_each(|(code, &state)| *code = state);
        }
        Ok(Alignment { names: self.names, rows: self.rows, notes })
    }
}
