//! Stockholm: blocks of `name sequence` between lines of mark-up, ended by `//`. A dot is a gap.

use super::alignment::{Alignment, Sequences};
use super::text::lines;
use crate::error::{Result, input, require};

pub fn read(text: &str, mut rows: Sequences) -> Result<Alignment> {
    let mut ended = false;
    rows.aliases.extend([('.', '-'), ('_', '-')]);
    let (mut block, mut previous) = (Vec::new(), 0);
    for (number, line) in lines(text) {
        require!(!ended, "line {number}: a second alignment follows the first. Keep one");
        if number > previous + 1 {
            block.clear();
        }
        (ended, previous) = (line == "//", number);
        if ended || line.starts_with('#') {
            continue;
        }
        let (name, sites) = line
            .split_once(char::is_whitespace)
            .ok_or_else(|| input!("line {number}: expected a name, blanks and then sites"))?;
        let earlier = rows.names.iter().position(|known| known == name).filter(|taxon| !block.contains(taxon));
        let taxon = earlier.map_or_else(|| rows.add(name, number), Ok)?;
        block.push(taxon);
        rows.extend(taxon, sites, number)?;
    }
    rows.finish(None)
}
