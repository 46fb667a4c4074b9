//! PHYLIP. The file does not say which dialect it is in, so each is tried against the header.

use super::alignment::{Alignment, Sequences, check_size};
use super::characters::Characters;
use super::text::lines;
use crate::error::{Result, input, require};

/// The numbers of taxa and sites, if `line` is a header. Option letters may follow them.
pub fn header(line: &str) -> Option<(usize, usize)> {
    let mut words = line.split_whitespace();
    let mut count = || {
        words
            .next()
            .filter(|word| word.bytes().all(|b| b.is_ascii_digit()))
            .map(|word| word.parse().unwrap_or(usize::MAX))
    };
    let counts = (count()?, count()?);
    words.all(|word| word.len() <= 4 && word.bytes().all(|b| b.is_ascii_alphabetic())).then_some(counts)
}

/// How many lines at the start of `body` belong to PAML's option G: `G genes`, with the genes'
/// lengths or else a digit for each site.
fn gene_lines(body: &[(usize, &str)], sites: usize) -> usize {
    let words: Vec<_> = body.first().map_or(Vec::new(), |(_, line)| line.split_whitespace().collect());
    if words.len() < 2 || words[0] != "G" || words[1..].iter().any(|word| word.parse::<usize>().is_err()) {
        return 0;
    }
    let mut marks = 0;
    let is_marks = |(_, line): &&(usize, &str)| {
        let wanted = marks < sites && line.chars().all(|c| c.is_ascii_digit() || c.is_whitespace());
        marks += line.chars().filter(char::is_ascii_digit).count();
        wanted
    };
    1 + if words.len() == 2 { body[1..].iter().take_while(is_marks).count() } else { 0 }
}

type NameRule = fn(&str) -> (&str, &str);

/// A name ends at the first blank, at the tenth character, or at a tab or two blanks.
const NAME_RULES: [NameRule; 3] = [
    |line| line.trim_start().split_once(char::is_whitespace).unwrap_or((line, "")),
    |line| line.split_at(line.char_indices().nth(10).map_or(line.len(), |(at, _)| at)),
    |line| line.trim_start().split_once('\t').or_else(|| line.trim_start().split_once("  ")).unwrap_or((line, "")),
];

fn fill(
    rows: &mut Sequences,
    body: &[(usize, &str)],
    (taxa, sites): (usize, usize),
    rule: NameRule,
    interleaved: bool,
) -> Result<()> {
    for (index, &(number, line)) in body.iter().enumerate() {
        let starts = if interleaved { index < taxa } else { rows.rows.last().is_none_or(|row| row.len() >= sites) };
        if starts {
            require!(
                rows.names.len() < taxa,
                "line {number}: there is more than the {taxa} sequences that the header gives. Correct the header"
            );
            let (name, rest) = rule(line);
            let taxon = rows.add(name, number)?;
            rows.extend(taxon, rest, number)?;
        } else if interleaved {
            // Some programs repeat the names in every block.
            let named = line
                .strip_prefix(rows.names[index % taxa].as_str())
                .filter(|rest| rest.starts_with(char::is_whitespace));
            // Nearly any name is a protein.
            let is_name = rows.kinds[0] == Characters::Protein || !rows.is_sequence(line);
            rows.extend(index % taxa, named.filter(|_| is_name).unwrap_or(line), number)?;
        } else {
            rows.extend(rows.names.len() - 1, line, number)?;
        }
    }
    require!(
        rows.names.len() == taxa,
        "the header gives {taxa} sequences, but there are {}. Correct the header",
        rows.names.len()
    );
    Ok(())
}

pub fn read(text: &str, blank: &Sequences) -> Result<Alignment> {
    let (first, line) = lines(text).next().unwrap_or_default();
    let counts = header(line).filter(|&(taxa, sites)| taxa > 0 && sites > 0);
    let (taxa, sites) =
        counts.ok_or_else(|| input!("line {first}: expected the numbers of taxa and of sites, both above zero"))?;
    check_size(first, taxa, sites)?;
    let body: Vec<_> = (1..).zip(text.lines()).skip(first).filter(|(_, line)| !line.trim().is_empty()).collect();

    let options: String = line.split_whitespace().skip(2).collect::<String>().to_uppercase();
    require!(
        !options.contains(['P', 'W']),
        "line {first}: the option letters `{options}` give patterns or sites weights, which are not read. Write out every site"
    );
    let body = &body[if options.contains('G') { gene_lines(&body, sites) } else { 0 }..];

    // The error to show is that of the dialect that got furthest.
    let mut furthest = None;
    for rule in NAME_RULES {
        let mut readings = Vec::new();
        for interleaved in [true, false] {
            let mut rows = blank.clone();
            let filled = fill(&mut rows, body, (taxa, sites), rule, interleaved);
            let progress = (rows.rows.iter().filter(|row| row.len() == sites).count(), rows.names.len());
            match filled.and_then(|()| rows.finish(Some(sites))) {
                Ok(alignment) => readings.push(alignment),
                Err(error) if furthest.as_ref().is_none_or(|(best, _)| progress > *best) => {
                    furthest = Some((progress, error))
                }
                Err(_) => {}
            }
        }
        readings.dedup();
        require!(
            readings.len() < 2,
            "it reads as both sequential and interleaved PHYLIP, with different results. Put each sequence on one line"
        );
        if let Some(alignment) = readings.pop() {
            return Ok(alignment);
        }
    }
    Err(furthest.map_or_else(|| input!("it is not PHYLIP"), |(_, error)| error))
}
