//! Clustal: a title, then blocks of `name sequence [count]` with consensus lines between them.

use super::alignment::{Alignment, Sequences};
use super::text::{excerpt, lines};
use crate::error::{Result, input};

/// Whether the text is a title, an empty line, and a block of names with equally many letters each.
pub fn has_layout(text: &str) -> bool {
    let head: Vec<_> = lines(text).take(4).collect();
    let sites = |&(_, line): &(usize, &str)| {
        let sites = line.split_whitespace().nth(1).filter(|_| line.split_whitespace().count() <= 3)?;
        (sites.len() >= 8 && sites.chars().all(|c| c.is_ascii_alphabetic() || "-.?*~".contains(c)))
            .then_some(sites.len())
    };
    let [(title, _), first, ref others @ ..] = head[..] else { return false };
    first.0 > title + 1
        && others.len() == 2
        && sites(&first).is_some()
        && others.iter().all(|row| sites(row) == sites(&first))
}

pub fn read(text: &str, mut rows: Sequences) -> Result<Alignment> {
    let (mut blocks, mut previous) = (0, None);
    for (number, line) in
        lines(text).skip(1).filter(|(_, line)| !line.chars().all(|c| c.is_whitespace() || "*:.".contains(c)))
    {
        blocks += usize::from(previous != Some(number - 1));
        previous = Some(number);
        let (name, sites) = line
            .split_once(char::is_whitespace)
            .ok_or_else(|| input!("line {number}: expected a name, blanks and then sites"))?;
        let taxon = match rows.names.iter().position(|known| known == name) {
            Some(taxon) if blocks > 1 => taxon,
            None if blocks > 1 && rows.names.len() > 1 => {
                return Err(input!(
                    "line {number}: `{}` is not in the first block. Spell it as it is there",
                    excerpt(name)
                ));
            }
            _ => rows.add(name, number)?,
        };
        let counted = sites.trim().rsplit_once(char::is_whitespace).filter(|(_, count)| count.parse::<u64>().is_ok());
        rows.extend(taxon, counted.map_or(sites, |(sites, _)| sites), number)?;
    }
    rows.finish(None)
}
