//! FASTA. A name is the whole line after `>`, and lines that start with `;` are comments.

use super::alignment::{Alignment, Sequences};
use super::text::lines;
use crate::error::{Result, input};

pub fn read(text: &str, mut rows: Sequences) -> Result<Alignment> {
    let mut taxon = None;
    for (number, line) in lines(text).filter(|(_, line)| !line.starts_with([';', '#'])) {
        match (line.strip_prefix('>'), taxon) {
            (Some(name), _) => taxon = Some(rows.add(name, number)?),
            (None, Some(taxon)) => rows.extend(taxon, line, number)?,
            (None, None) => {
                return Err(input!(
                    "line {number}: there is text before the first `>name` line. Remove it, or start it with `;`"
                ));
            }
        }
    }
    rows.finish(None)
}
