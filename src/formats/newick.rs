//! Newick trees over a known list of taxa. Leaves are nodes 0 to n − 1, and node n + i has the
//! children `merges[i]`.

use std::borrow::Cow;
use std::iter::Peekable;
use std::str::Chars;

use super::text::excerpt;
use crate::error::{Result, input, require, suggestion};

pub fn label(name: &str) -> Cow<'_, str> {
    if name.chars().all(|c| c.is_alphanumeric() || "_.-|/".contains(c)) {
        name.into()
    } else {
        format!("'{}'", name.replace('\'', "''")).into()
    }
}

/// The tree below `node`, with children in the order given.
pub fn write(names: &[String], merges: &[[usize; 2]], node: usize) -> String {
    fn subtree(names: &[String], merges: &[[usize; 2]], node: usize, out: &mut String) {
        let Some(index) = node.checked_sub(names.len()) else { return out.push_str(&label(&names[node])) };
        for (mark, child) in ['(', ','].into_iter().zip(merges[index]) {
            out.push(mark);
            subtree(names, merges, child, out);
        }
        out.push(')');
    }
    let mut out = String::new();
    subtree(names, merges, node, &mut out);
    out + ";"
}

fn word(first: char, chars: &mut Peekable<Chars<'_>>) -> Result<String> {
    let mut text = String::new();
    if first != '\'' {
        text.push(first);
        text.extend(std::iter::from_fn(|| chars.next_if(|c| !"(),:;[".contains(*c))));
        return Ok(text.trim_end().to_owned());
    }
    loop {
        let c = chars.next().ok_or_else(|| input!("a quoted name is never closed. Add its `'`"))?;
        if c == '\'' && chars.next_if_eq(&'\'').is_none() {
            return Ok(text);
        }
        text.push(c);
    }
}

/// The merges of a binary tree over all of `names`, children first. Branch lengths, comments and
/// labels of inner nodes are passed over. Three subtrees at the top are an unrooted tree.
pub fn parse(text: &str, names: &[String]) -> Result<Vec<[usize; 2]>> {
    const MALFORMED: &str =
        "this is not a Newick tree: its brackets and commas do not match. Write it like `((A,B),C);`";
    let (mut chars, mut groups, mut merges) = (text.chars().peekable(), vec![Vec::new()], Vec::new());
    let (mut seen, mut after_node) = (vec![false; names.len()], false);
    while let Some(c) = chars.next() {
        let node = match c {
            '[' => {
                require!(chars.any(|c| c == ']'), "a comment is never closed. Add its `]`");
                continue;
            }
            ';' => {
                require!(chars.all(char::is_whitespace), "there is text after the `;`. Put one tree on each line");
                break;
            }
            '(' | ',' => {
                require!(after_node == (c == ','), "{MALFORMED}");
                groups.extend((c == '(').then(Vec::new));
                after_node = false;
                continue;
            }
            ')' => {
                require!(after_node && groups.len() > 1, "{MALFORMED}");
                let children = groups.pop().unwrap_or_default();
                require!(
                    children.len() <= if groups.len() == 1 { 3 } else { 2 },
                    "a node has {} children. Resolve it into a binary tree",
                    children.len()
                );
                children[1..].iter().fold(children[0], |left, &right| {
                    merges.push([left, right]);
                    names.len() + merges.len() - 1
                })
            }
            _ if c.is_whitespace() => continue,
            _ => {
                let name = word(c, &mut chars)?;
                if after_node {
                    continue;
                }
                let loosely = || names.iter().position(|known| known.replace('_', " ") == name.replace('_', " "));
                let unknown = || {
                    input!(
                        "`{}` is not a taxon of the alignment{}",
                        excerpt(&name),
                        suggestion(&name, names.iter().map(String::as_str))
                    )
                };
                let taxon = names.iter().position(|known| *known == name).or_else(loosely).ok_or_else(unknown)?;
                require!(!std::mem::replace(&mut seen[taxon], true), "`{name}` is in the tree twice. Remove one");
                taxon
            }
        };
        let depth = groups.len() - 1;
        groups[depth].push(node);
        after_node = true;
    }
    require!(groups.len() == 1 && groups[0].len() == 1, "{MALFORMED}");
    match seen.iter().position(|&seen| !seen) {
        Some(absent) => Err(input!("`{}` is not in the tree. Give a tree of all the taxa", names[absent])),
        None => Ok(merges),
    }
}
