//! Files of trees as other programs write them: Newick over any number of lines, or NEXUS.

use super::Format;
use super::newick::{self, Parsed};
use super::nexus_tokens::{Token, commands};
use crate::error::{Result, require};

/// Each tree's first line and text. A tree ends at its semicolon, or in a file with none, at the
/// end of the line on which its brackets close.
fn newick_trees(text: &str) -> Vec<(usize, String)> {
    let (mut trees, mut tree, mut line, mut first) = (Vec::new(), String::new(), 1, 1);
    let (mut quoted, mut comment, mut depth, ends_lines) = (false, false, 0, !text.contains(';'));
    for c in text.chars() {
        quoted ^= c == '\'' && !comment;
        comment = !quoted && (c == '[' || comment && c != ']');
        let plain = !quoted && !comment;
        depth += i32::from(plain && c == '(') - i32::from(plain && c == ')');
        if tree.is_empty() {
            first = line;
        }
        // Some programs wrap lines in the middle of a name or a number.
        tree.extend((c != '\n' && !(tree.is_empty() && c.is_whitespace())).then_some(c));
        if plain && (c == ';' || c == '\n' && depth == 0 && ends_lines) && !tree.is_empty() {
            trees.push((first, std::mem::take(&mut tree)));
        }
        line += usize::from(c == '\n');
    }
    trees.extend(tree.contains('(').then_some((first, tree)));
    trees
}

/// A command's words again as text, with the quotes that they need.
fn spelled(tokens: &[Token]) -> String {
    let word =
        |token: &Token| if token.quoted { format!("'{}'", token.text.replace('\'', "''")) } else { token.text.clone() };
    tokens.iter().map(word).collect()
}

/// The pairs of a `translate` command.
fn translation(tokens: &[Token]) -> Vec<(String, String)> {
    let pieces = |token: &Token| -> Vec<String> {
        if token.quoted {
            return vec![token.text.clone()];
        }
        token.text.split(',').filter(|piece| !piece.is_empty()).map(str::to_owned).collect()
    };
    let words: Vec<_> = tokens.iter().flat_map(pieces).collect();
    words.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect()
}

/// Every tree in the file, with the line on which it starts.
pub fn read(text: &str, names: &[String]) -> Result<Vec<(usize, Parsed)>> {
    let parse = |line: usize, tree: &str, translation: &[_]| {
        newick::parse(tree, names, translation)
            .map(|tree| (line, tree))
            .map_err(|error| error.within(format!("line {line}")))
    };
    if Format::of(text) != Format::Nexus {
        return newick_trees(text).iter().map(|(line, tree)| parse(*line, tree, &[])).collect();
    }
    let (mut trees, mut table) = (Vec::new(), Vec::new());
    for command in commands(text)?.iter().filter(|command| !command.is_empty()) {
        if command[0].is("taxlabels") {
            let labels = || command[1..].iter().map(|token| token.text.clone());
            table = (1..)
                .map(|n: usize| n.to_string())
                .zip(labels())
                .filter(|(n, _)| labels().all(|name| name != *n))
                .collect();
        } else if command[0].is("translate") {
            table = translation(&command[1..]);
        } else if command[0].is("tree") || command[0].is("utree") {
            let equals = command.iter().position(|token| token.is("=")).unwrap_or(0);
            trees.push(parse(command[0].line, &spelled(&command[equals + 1..]), &table)?);
        }
    }
    require!(!trees.is_empty(), "it has no TREES block with a tree. Give a file of trees");
    Ok(trees)
}
