//! NEXUS: the one DATA or CHARACTERS block. Other blocks are passed over.

use super::alignment::{Alignment, Dots, MORPHOLOGY, PROTEIN, Sequences, check_size};
use super::text::excerpt;
use crate::error::{Result, input, require};

pub(super) struct Token {
    pub text: String,
    pub line: usize,
    pub quoted: bool,
}

impl Token {
    pub fn is(&self, word: &str) -> bool {
        !self.quoted && self.text.eq_ignore_ascii_case(word)
    }
}

/// Whether the text from `first` on is `begin NAME;`.
fn begins(first: char, rest: impl Iterator<Item = char>) -> bool {
    if !first.eq_ignore_ascii_case(&'b') {
        return false;
    }
    let ahead: String = rest.take(200).collect::<String>().to_lowercase();
    let name = ahead.strip_prefix("egin").and_then(|rest| rest.split_once([';', '['])).map(|(name, _)| name);
    name.is_some_and(|name| name.starts_with(char::is_whitespace) && name.split_whitespace().count() <= 1)
}

/// The file's commands, without comments. `=` is a token of its own outside a matrix.
pub(super) fn commands(text: &str) -> Result<Vec<Vec<Token>>> {
    let (mut commands, mut command) = (Vec::new(), Vec::<Token>::new());
    let (mut chars, mut line, mut in_word) = (text.chars().peekable(), 1, false);
    let mut in_block = false;
    while let Some(c) = chars.next() {
        let start = line;
        match c {
            '[' => {
                let mut depth = 1;
                while depth > 0 {
                    let c =
                        chars.next().ok_or_else(|| input!("line {start}: a comment is never closed. Add its `]`"))?;
                    depth += i32::from(c == '[') - i32::from(c == ']');
                    line += usize::from(c == '\n');
                }
                // A comment parts words, except that it may stand inside a sequence.
                in_word &= line == start
                    && command.len() > 1
                    && command[command.len() - 2].line == line
                    && command[0].is("matrix");
            }
            // Between blocks, a stray line is no part of any command.
            _ if !in_block && command.is_empty() && !c.is_whitespace() && !begins(c, chars.clone()) => {
                while chars.next_if(|&c| !c.is_whitespace() && c != '[').is_some() {}
            }
            '\'' | '"' if !in_word || command.last().is_some_and(|token| token.text.ends_with(['(', ',', ')'])) => {
                in_word = false;
                let mut text = String::new();
                loop {
                    let next = chars
                        .next()
                        .ok_or_else(|| input!("line {start}: a quotation is never closed. Add its `{c}`"))?;
                    if next == c && chars.next_if_eq(&c).is_none() {
                        break;
                    }
                    line += usize::from(next == '\n');
                    text.push(next);
                }
                command.push(Token { text, line: start, quoted: true });
            }
            ';' => {
                in_block = command.first().map_or(in_block, |word| !word.is("end") && !word.is("endblock"));
                commands.push(std::mem::take(&mut command));
                in_word = false;
            }
            _ if c.is_whitespace() => {
                line += usize::from(c == '\n');
                in_word = false;
            }
            _ => {
                let alone = c == '=' && !command.first().is_some_and(|first| first.is("matrix"));
                match command.last_mut() {
                    Some(token) if in_word && !alone => token.text.push(c),
                    _ => command.push(Token { text: c.into(), line, quoted: false }),
                }
                in_word = !alone;
            }
        }
    }
    if let Some(open) = command.first().filter(|first| first.is("matrix")) {
        return Err(input!(
            "line {}: the matrix never ends. Check that the file is whole, and end it with `;`",
            open.line
        ));
    }
    Ok(commands)
}

/// The token after `key =`, or `key` itself if it stands alone.
fn option<'a>(command: &'a [Token], key: &str) -> Option<&'a Token> {
    let at = (1..command.len()).find(|&at| command[at].is(key) && !command[at - 1].is("="))?;
    if command.get(at + 1).is_some_and(|next| next.is("=")) { command.get(at + 2) } else { Some(&command[at]) }
}

#[derive(Default)]
struct Header {
    taxa: Option<usize>,
    sites: Option<usize>,
    nucleotides: bool,
    interleaved: bool,
    aliases: Vec<(char, char)>,
}

impl Header {
    fn dimensions(&mut self, command: &[Token]) -> Result<()> {
        for (key, count) in [("ntax", &mut self.taxa), ("nchar", &mut self.sites)] {
            if let Some(Token { text, line, .. }) = option(command, key) {
                *count = Some(text.parse().map_err(|_| {
                    input!("line {line}: {key} is `{}`; give a whole number within the limits", excerpt(text))
                })?);
            }
        }
        check_size(command[0].line, self.taxa.unwrap_or(0), self.sites.unwrap_or(0))
    }

    fn format(&mut self, command: &[Token]) -> Result<()> {
        let is_on = |key| option(command, key).is_some_and(|value| !value.is("no"));
        let line = command[0].line;
        if let Some(datatype) = option(command, "datatype") {
            match datatype.text.to_lowercase().as_str() {
                "dna" | "rna" | "nucleotide" => self.nucleotides = true,
                "protein" => return Err(input!("line {line}: {PROTEIN}")),
                "standard" => return Err(input!("line {line}: {MORPHOLOGY}")),
                other => {
                    return Err(input!(
                        "line {line}: the datatype is `{}`, and only DNA or RNA can be used. Export that part alone",
                        excerpt(other)
                    ));
                }
            }
        }
        let unlabelled = is_on("nolabels") || option(command, "labels").is_some_and(|value| value.is("no"));
        require!(
            !is_on("transpose") && !unlabelled,
            "line {line}: transposed or unlabelled matrices are not read. Export one named row for each taxon"
        );
        self.interleaved = is_on("interleave") || is_on("interleaved");
        for (key, usual) in [("gap", '-'), ("missing", '?'), ("matchchar", '.')] {
            self.aliases.extend(
                option(command, key)
                    .filter(|value| !value.is(key))
                    .and_then(|value| value.text.chars().next())
                    .map(|symbol| (symbol, usual)),
            );
        }
        Ok(())
    }

    fn matrix(&self, command: &[Token], interleaved: bool, blank: &Sequences) -> Result<Alignment> {
        let line = command[0].line;
        require!(
            self.nucleotides,
            "line {line}: with no datatype given, {MORPHOLOGY}. If it is DNA, add `format datatype=dna;`"
        );
        let sites = self.sites.ok_or_else(|| {
            input!("line {line}: the number of sites is not given. Add `dimensions nchar=…;` before the matrix")
        })?;
        let mut rows = blank.clone();
        rows.aliases.clone_from(&self.aliases);
        if self.aliases.iter().any(|&(_, usual)| usual == '.') {
            rows.dots = Dots::Match;
        }
        let mut current: Option<usize> = None;
        for tokens in command[1..].chunk_by(|a, b| a.line == b.line) {
            let (first, line) = (&tokens[0], tokens[0].line);
            let unfinished = current.filter(|&taxon| !interleaved && rows.rows[taxon].len() < sites);
            let (taxon, rest) = match unfinished {
                Some(taxon) if first.quoted || !rows.is_sequence(&first.text) && tokens.len() > 1 => {
                    return Err(rows.wrong_length(taxon, &format!("the header says {sites}")));
                }
                Some(taxon) => (taxon, tokens),
                None => {
                    // An underscore and a blank are the same in a NEXUS name.
                    let known = rows
                        .names
                        .iter()
                        .position(|name| name.replace('_', " ") == first.text.trim().replace('_', " "));
                    let later_block = interleaved && self.taxa.is_none_or(|taxa| rows.names.len() >= taxa);
                    (known.filter(|_| later_block).map_or_else(|| rows.add(&first.text, line), Ok)?, &tokens[1..])
                }
            };
            rows.extend(taxon, &rest.iter().map(|token| token.text.as_str()).collect::<String>(), line)?;
            current = Some(taxon);
        }
        let alignment = rows.finish(Some(sites))?;
        let (found, taxa) = (alignment.names.len(), self.taxa.unwrap_or(alignment.names.len()));
        require!(found == taxa, "line {line}: ntax is {taxa}, but the matrix has {found} taxa. Correct one of them");
        Ok(alignment)
    }
}

pub fn read(text: &str, blank: &Sequences) -> Result<Alignment> {
    let mut blocks = Vec::new();
    let (mut header, mut block, mut found, mut notes) = (Header::default(), String::new(), None, Vec::new());
    for command in commands(text)?.iter().filter(|command| !command.is_empty()) {
        let line = command[0].line;
        match (block.as_str(), command[0].text.to_lowercase().as_str()) {
            (_, "begin") => {
                block = command.get(1).map(|name| name.text.to_lowercase()).unwrap_or_default();
                blocks.push(excerpt(&block).to_uppercase());
            }
            (_, "end" | "endblock") => block.clear(),
            ("taxa" | "data" | "characters", "dimensions") => header.dimensions(command)?,
            ("taxa" | "data" | "characters", "format") => header.format(command)?,
            ("taxa" | "data" | "characters", "matrix") => {
                require!(found.is_none(), "line {line}: there is a second matrix. Join the two, or keep one");
                // Files do not always say truly whether they are interleaved.
                let declared = header.matrix(command, header.interleaved, blank);
                found = Some(
                    declared.or_else(|error| header.matrix(command, !header.interleaved, blank).map_err(|_| error))?,
                );
            }
            (_, word @ ("exset" | "exclude" | "eliminate" | "delete" | "wtset")) => {
                notes.push(format!(
                    "The `{word}` command on line {line} is not applied: every taxon and site counts once."
                ));
            }
            (_, "options" | "pset") if option(command, "gapmode").is_some_and(|mode| mode.is("newstate")) => {
                notes.push(format!("`gapmode=newstate` on line {line} is not applied: `phylo.gaps` decides."));
            }
            _ => {}
        }
    }
    let mut alignment = found.ok_or_else(|| {
        let held = match &blocks[..] {
            [] => "no block".to_owned(),
            [one] => format!("only a {one} block"),
            several => format!("only {} blocks", several.join(" and ")),
        };
        input!("it holds {held}, and no matrix of sequences. Give the file with the DATA or CHARACTERS block")
    })?;
    alignment.notes.extend(notes);
    Ok(alignment)
}
