//! Nucleotide alignments, and what the readers of their formats share.

use super::text::{clean_name, excerpt};
use crate::error::{Error, Result, input, require};
use crate::named::named_enum;

named_enum! {
    /// What a dot in a sequence is: the first sequence's state, a gap, or whichever the file shows.
    Dots { Auto = "auto", Match = "match", Gap = "gap" }
}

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
#[derive(Clone)]
pub(super) struct Sequences {
    pub dots: Dots,
    pub names: Vec<String>,
    pub rows: Vec<Vec<u8>>,
    /// The line on which each taxon was named.
    lines: Vec<usize>,
    /// Symbols that the file defines, each with the usual symbol that it stands for.
    pub aliases: Vec<(char, char)>,
}

impl Sequences {
    pub fn new(dots: Dots) -> Self {
        Self { dots, names: Vec::new(), rows: Vec::new(), lines: Vec::new(), aliases: Vec::new() }
    }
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
        require!(sites > 0 && !lengths.is_empty(), "it holds no sequence data. Check that it was saved whole");
        let notes = self.resolve_dots()?.into_iter().map(str::to_owned).collect();
        Ok(Alignment { names: self.names, rows: self.rows, notes })
    }

    /// Whether the dots are match characters. A sequence that uses those does not also spell out
    /// the states that it shares with the first.
    fn dots_match(&self) -> bool {
        let dotted = self.rows[1..].iter().filter(|row| row.contains(&MATCH));
        let spelled = dotted.flat_map(|row| row.iter().zip(&self.rows[0])).filter(|(code, _)| **code < ANY_BASE);
        let (same, all) =
            spelled.fold((0, 0), |(same, all), (code, first)| (same + usize::from(code == first), all + 1));
        !self.rows[0].contains(&MATCH) && 10 * same <= all
    }

    fn resolve_dots(&mut self) -> Result<Option<&'static str>> {
        if !self.rows.iter().any(|row| row.contains(&MATCH)) {
            return Ok(None);
        }
        if self.dots == Dots::Gap || self.dots == Dots::Auto && !self.dots_match() {
            for row in &mut self.rows {
                row.iter_mut().take_while(|code| **code == MATCH).for_each(|code| *code = ANY_BASE);
                row.iter_mut().rev().take_while(|code| **code == MATCH).for_each(|code| *code = ANY_BASE);
                row.iter_mut().filter(|code| **code == MATCH).for_each(|code| *code = GAP);
            }
            return Ok(Some(
                "Dots are missing data at the ends of a sequence and gaps inside it. If they stand for the first \
                 sequence's state, set `phylo.dots` to \"match\".",
            ));
        }
        let (first, rest) = self.rows.split_at_mut(1);
        require!(
            !first[0].contains(&MATCH),
            "line {}: the first sequence has a match character, which stands for the first sequence's own state. If it means a gap, replace it with -",
            self.lines[0]
        );
        let sites = rest.iter_mut().flat_map(|row| row.iter_mut().zip(&first[0]));
        sites.filter(|(code, _)| **code == MATCH).for_each(|(code, &state)| *code = state);
        Ok(Some(
            "Match characters stand for the state in the first sequence. If dots are gaps, set `phylo.dots` to \"gap\".",
        ))
    }
}
