//! Clustal: a title, then blocks of `name sequence [count]` with consensus lines between them.

use super::alignment::{Alignment, Rows};
use super::text::{excerpt, lines};
use crate::error::{Result, input};

pub fn read(text: &str) -> Result<Alignment> {
    let mut rows = Rows::default();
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
