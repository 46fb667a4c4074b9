//! Finds the fields that a RON text gives, and their lines, which the parser does not report.

/// What follows the block comment whose inside starts `text`. Comments nest.
fn after_comment(mut text: &str) -> &str {
    let mut depth = 1;
    while depth > 0 && !text.is_empty() {
        if let Some(rest) = text.strip_prefix("/*") {
            (text, depth) = (rest, depth + 1);
        } else if let Some(rest) = text.strip_prefix("*/") {
            (text, depth) = (rest, depth - 1);
        } else {
            text = &text[text.ceil_char_boundary(1)..];
        }
    }
    text
}

/// What follows the string whose inside starts `text`.
fn after_string(text: &str) -> &str {
    let mut chars = text.chars();
    while let Some(c) = chars.next().filter(|&c| c != '"') {
        if c == '\\' {
            chars.next();
        }
    }
    chars.as_str()
}

/// What follows the comment or string at the start of `text`, if one is there.
fn after_free_text(text: &str) -> Option<&str> {
    let past = |end: &str, from: usize| text[from..].split_once(end).map_or("", |(_, rest)| rest);
    if text.starts_with("//") {
        return Some(past("\n", 0));
    }
    if let Some(raw) = text.strip_prefix('r').filter(|raw| raw.trim_start_matches('#').starts_with('"')) {
        let hashes = raw.len() - raw.trim_start_matches('#').len();
        return Some(past(&format!("\"{}", &raw[..hashes]), hashes + 2));
    }
    text.strip_prefix("/*").map(after_comment).or_else(|| text.strip_prefix('"').map(after_string))
}

/// The path and line of each `name:`.
pub fn fields(mut text: &str) -> Vec<(String, Option<usize>)> {
    let (mut fields, mut groups, mut line) = (Vec::new(), Vec::new(), 1);
    // The last word read with its line, and the field whose value is being read.
    let (mut word, mut field) = (("", 1), "");
    while let Some(first) = text.chars().next() {
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let rest = if let Some(rest) = after_free_text(text) {
            rest
        } else if in_word(first) {
            let rest = text.trim_start_matches(in_word);
            word = (&text[..text.len() - rest.len()], line);
            rest
        } else {
            match first {
                '(' => groups.push(std::mem::take(&mut field)),
                ')' => drop(groups.pop()),
                ':' => {
                    field = word.0;
                    let path: Vec<_> = groups.iter().copied().chain([field]).filter(|name| !name.is_empty()).collect();
                    fields.push((path.join("."), Some(word.1)));
                }
                _ => {}
            }
            &text[first.len_utf8()..]
        };
        line += text[..text.len() - rest.len()].matches('\n').count();
        text = rest;
    }
    fields
}

#[cfg(test)]
mod tests {
    #[test]
    fn comments_and_strings_hide_no_field_and_add_none() {
        let text = r##"Scene( // seed: "
            data: "C:\\", /* a: /* b: ( */
            é: */ phylo: (gaps
              : r#"x: "y:" \"#, scale: 1),
            objective: "a\": (", alpha: 2)"##;
        let expected =
            [("data", 2), ("phylo", 3), ("phylo.gaps", 3), ("phylo.scale", 4), ("objective", 5), ("alpha", 5)];
        assert_eq!(super::fields(text), expected.map(|(path, line)| (path.to_owned(), Some(line))));
        // A text is scanned before it is parsed, so it may stop anywhere.
        let whole = super::fields(text);
        assert!(text.char_indices().all(|(end, _)| whole.starts_with(&super::fields(&text[..end]))));
    }
}
