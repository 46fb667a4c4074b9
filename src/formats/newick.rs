//! Newick trees over a known list of taxa. Leaves are nodes 0 to n − 1, and inner nodes follow,
//! children first.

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

/// A tree as it was written, without nodes that have one child.
#[derive(Debug, PartialEq)]
pub struct Parsed {
    /// Of each inner node. The last is the top.
    pub children: Vec<Vec<usize>>,
    /// Of the branch above each node, where it is given.
    pub lengths: Vec<Option<f64>>,
}

impl Parsed {
    /// Its shape as Newick text.
    pub fn write(&self, names: &[String]) -> String {
        let mut texts: Vec<_> = names.iter().map(|name| label(name).into_owned()).collect();
        for children in &self.children {
            let parts: Vec<_> = children.iter().map(|&child| std::mem::take(&mut texts[child])).collect();
            texts.push(format!("({})", parts.join(",")));
        }
        texts.pop().unwrap_or_default() + ";"
    }
    /// The merges that build it, unless it has a polytomy. Three subtrees at the top are an
    /// unrooted tree, which is rooted above the third.
    pub fn merges(&self) -> Option<Vec<[usize; 2]>> {
        let (top, below) = self.children.split_last()?;
        let mut merges = below.iter().map(|pair| pair[..].try_into().ok()).collect::<Option<Vec<_>>>()?;
        match top[..] {
            [a, b] => merges.push([a, b]),
            [a, b, c] => merges.extend([[a, b], [self.lengths.len() - 1, c]]),
            _ => return None,
        }
        Some(merges)
    }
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

/// The taxon that a tree calls `name`. Other programs turn blanks and punctuation into
/// underscores, or cut a name at its first blank; either must leave only one candidate.
pub fn find(name: &str, names: &[String]) -> Result<usize> {
    let plain = |name: &str| name.replace(|c: char| !c.is_alphanumeric(), "_");
    let rules: [&dyn Fn(&str) -> bool; 4] = [
        &|known| known == name,
        &|known| known.replace('_', " ") == name.replace('_', " "),
        &|known| known.split_whitespace().next() == Some(name),
        &|known| plain(known) == plain(name),
    ];
    for rule in rules {
        match (0..names.len()).filter(|&taxon| rule(&names[taxon])).collect::<Vec<_>>()[..] {
            [] => {}
            [taxon] => return Ok(taxon),
            [a, b, ..] => {
                return Err(input!("`{}` could be `{}` or `{}`. Write it in full", excerpt(name), names[a], names[b]));
            }
        }
    }
    Err(input!(
        "`{}` is not a taxon of the alignment{}",
        excerpt(name),
        suggestion(name, names.iter().map(String::as_str))
    ))
}

/// A tree over all of `names`. Comments and labels of inner nodes are passed over. `translation`
/// gives the names that a NEXUS file's tokens stand for.
pub fn parse(text: &str, names: &[String], translation: &[(String, String)]) -> Result<Parsed> {
    const MALFORMED: &str =
        "this is not a Newick tree: its brackets and commas do not match. Write it like `((A,B),C);`";
    let (mut chars, mut groups) = (text.chars().peekable(), vec![Vec::new()]);
    let mut tree = Parsed { children: Vec::new(), lengths: vec![None; names.len()] };
    let (mut seen, mut last, mut in_length) = (vec![false; names.len()], None::<usize>, false);
    while let Some(c) = chars.next() {
        let node = match (c, last) {
            ('[', _) => {
                require!(chars.any(|c| c == ']'), "a comment is never closed. Add its `]`");
                continue;
            }
            (';', _) => {
                require!(chars.all(char::is_whitespace), "there is text after the `;`. Give one tree");
                break;
            }
            ('(' | ',', _) => {
                require!(last.is_some() == (c == ','), "{MALFORMED}");
                groups.extend((c == '(').then(Vec::new));
                (last, in_length) = (None, false);
                continue;
            }
            (')', _) => {
                require!(last.is_some() && groups.len() > 1, "{MALFORMED}");
                match groups.pop().unwrap_or_default() {
                    only if only.len() == 1 => only[0],
                    children => {
                        tree.children.push(children);
                        tree.lengths.push(None);
                        tree.lengths.len() - 1
                    }
                }
            }
            _ if c.is_whitespace() => continue,
            (':', Some(_)) => {
                in_length = true;
                continue;
            }
            (_, Some(node)) => {
                let text = word(c, &mut chars)?;
                if let Some(length) = text.parse::<f64>().ok().filter(|_| std::mem::take(&mut in_length)) {
                    *tree.lengths[node].get_or_insert(0.0) += length;
                }
                continue;
            }
            (_, None) => {
                let token = word(c, &mut chars)?;
                let name = translation.iter().find(|(known, _)| *known == token).map_or(&token, |(_, name)| name);
                let taxon = find(name, names)?;
                require!(!std::mem::replace(&mut seen[taxon], true), "`{name}` is in the tree twice. Remove one");
                taxon
            }
        };
        let depth = groups.len() - 1;
        groups[depth].push(node);
        (last, in_length) = (Some(node), false);
    }
    require!(groups.len() == 1 && groups[0].len() == 1, "{MALFORMED}");
    match seen.iter().position(|&seen| !seen) {
        Some(absent) => Err(input!("`{}` is not in the tree. Give a tree of all the taxa", names[absent])),
        None => Ok(tree),
    }
}
