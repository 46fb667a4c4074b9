//! Users' names in pictures.

use crate::formats::escape::html;

/// A name cut in the middle to `most` characters, since names often differ only at their ends.
pub fn shorten(name: &str, most: usize) -> String {
    let chars: Vec<_> = name.chars().collect();
    if chars.len() <= most {
        return name.to_owned();
    }
    chars[..most - 1 - most / 3].iter().chain(&['…']).chain(&chars[chars.len() - most / 3..]).collect()
}

/// The inside of an SVG text element, with the whole name shown on hovering.
pub fn name_text(name: &str, most: usize) -> String {
    format!("{}<title>{}</title>", html(&shorten(name, most)), html(name))
}

/// A generous guess at the width of the longest name, in pixels.
pub fn names_width(names: &[String], most: usize) -> f64 {
    let width = |c: char| {
        if c > '\u{2fff}' || "MW@m".contains(c) {
            12.5
        } else if c.is_uppercase() {
            9.0
        } else {
            7.4
        }
    };
    names.iter().map(|name| shorten(name, most).chars().map(width).sum()).fold(0.0, f64::max)
}
