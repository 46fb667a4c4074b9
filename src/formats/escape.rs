//! Keeps users' text as text in the formats that we write.

/// For HTML and SVG, in content or in a quoted attribute.
pub fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

/// A quoted Graphviz label. Graphviz expands backslashes and HTML entities even inside quotes.
pub fn dot(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

/// A cell of text, with an apostrophe before anything that a spreadsheet would run as a formula.
pub fn spreadsheet(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}

/// One line of CSV or TSV, quoted where that is needed.
pub fn row<S: AsRef<str>>(cells: impl IntoIterator<Item = S>, delimiter: char) -> String {
    let quote = |cell: S| match cell.as_ref() {
        cell if cell.contains([delimiter, '"', '\n', '\r']) => format!("\"{}\"", cell.replace('"', "\"\"")),
        cell => cell.to_owned(),
    };
    cells.into_iter().map(quote).collect::<Vec<_>>().join(delimiter.encode_utf8(&mut [0; 4])) + "\n"
}
