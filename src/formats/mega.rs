//! MEGA: `#mega`, commands such as `!Format …;`, and sequences after `#name`, whole or in blocks.

use super::alignment::{Alignment, Dots, Sequences};
use super::text::lines;
use crate::error::{Result, require};

/// The text with its `[comments]` and `"comments"` blanked out, and every line where it was.
fn uncommented(text: &str) -> String {
    let (mut depth, mut quoted) = (0usize, false);
    let blank = |c: char| {
        depth += usize::from(c == '[');
        let hidden = depth > 0 || quoted || c == '"';
        quoted = (quoted ^ (c == '"' && depth == 0)) && c != '\n';
        depth -= usize::from(c == ']' && depth > 0);
        if hidden && c != '\n' { ' ' } else { c }
    };
    text.chars().map(blank).collect()
}

fn format(command: &str, line: usize, rows: &mut Sequences) -> Result<()> {
    let command = command.to_lowercase().replace('=', " = ").replace(';', " ;");
    for option in command.split_whitespace().collect::<Vec<_>>().windows(3).filter(|words| words[1] == "=") {
        let symbol = option[2].chars().next().unwrap_or_default();
        match option[0] {
            "indel" => rows.aliases.push((symbol, '-')),
            "missing" => rows.aliases.push((symbol, '?')),
            "identical" | "matchchar" => {
                rows.aliases.push((symbol, '.'));
                rows.dots = Dots::Match;
            }
            "datatype" => {
                require!(option[2] != "distance", "line {line}: it is a MEGA distance matrix. Give the alignment");
            }
            _ => {}
        }
    }
    Ok(())
}

pub fn read(text: &str, mut rows: Sequences) -> Result<Alignment> {
    let (text, mut command, mut taxon) = (uncommented(text), String::new(), None);
    for (number, line) in lines(&text).skip(1) {
        if line.starts_with('!') || !command.is_empty() {
            command = format!("{command} {line}");
            if line.ends_with(';') {
                if command.to_lowercase().contains("!format") {
                    format(&command, number, &mut rows)?;
                }
                command.clear();
            }
        } else if let Some(named) = line.strip_prefix('#') {
            let (name, sites) = named.split_once(char::is_whitespace).unwrap_or((named, ""));
            // A group may follow the name in braces.
            let name = name.split_once('{').map_or(name, |(name, _)| name.trim_end_matches('_'));
            let known = rows.names.iter().position(|known| known == name);
            let index = known.map_or_else(|| rows.add(name, number), Ok)?;
            rows.extend(*taxon.insert(index), sites, number)?;
        } else if let Some(taxon) = taxon {
            rows.extend(taxon, line, number)?;
        }
    }
    require!(command.is_empty(), "a command that starts with `!` never ends. Add its `;`");
    rows.finish(None)
}
