//! Factor graphs and evidence in the UAI competitions' format.

use super::text::{excerpt, lines};
use crate::error::{Result, input, require};

pub const MAX_VARIABLES: usize = 100_000;
pub const MAX_VALUES: usize = 16_384;
pub const MAX_FACTORS: usize = 1_000_000;
/// In all tables together.
pub const MAX_ENTRIES: usize = 1 << 26;

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Each variable's number of values.
    pub sizes: Vec<usize>,
    /// Each factor's scope and table, the last variable varying fastest.
    pub factors: Vec<(Vec<usize>, Vec<f64>)>,
    /// Whether the file says that each table is its last variable's distribution given the others.
    pub is_bayes: bool,
}

impl Model {
    /// The tables of a BAYES model that do not sum to 1 over the child, if that varies `fastest`
    /// as the format says, or else slowest.
    fn unnormalised(&self, fastest: bool) -> impl Iterator<Item = usize> {
        let is_off = move |(scope, table): &(Vec<usize>, Vec<f64>)| {
            let values = scope.last().map_or(1, |&child| self.sizes[child]);
            let rows = table.len() / values;
            let entry =
                |row: usize, value: usize| table[if fastest { row * values + value } else { value * rows + row }];
            (0..rows).any(|row| ((0..values).map(|value| entry(row, value)).sum::<f64>() - 1.0).abs() > 0.02)
        };
        (0..self.factors.len()).filter(move |&index| self.is_bayes && is_off(&self.factors[index]))
    }

    /// Fails if the tables are distributions only when read against the format.
    pub fn check_order(&self) -> Result<()> {
        match self.unnormalised(true).next() {
            Some(factor) if self.unnormalised(false).next().is_none() => Err(input!(
                "table {factor} does not sum to 1 over its last variable, as a BAYES table must. It would if the \
                 first variable varied fastest, as pgmpy writes it. Reverse every scope and change BAYES to MARKOV \
                 to read it that way, or change only the word to use it as it stands"
            )),
            _ => Ok(()),
        }
    }

    /// What may not be as the writer of this model's `text` meant it.
    pub fn doubts(&self, text: &str) -> Vec<String> {
        let off: Vec<_> = self.unnormalised(true).collect();
        let sums = off.first().map(|first| {
            format!(
                "{} of the BAYES tables, first table {first}, do not sum to 1 over their last variable. They are used \
                 as they stand, with the last variable varying fastest.",
                off.len()
            )
        });
        let named = lines(text).skip(4).take(self.factors.len()).all(|(_, line)| line.contains("# "));
        let order = (self.is_bayes && named && self.factors.iter().any(|(scope, _)| scope.len() > 2)).then(|| {
            "The scopes are named as pyAgrum names them. It writes a table's first parent fastest, against the \
             format; if it wrote this file, reverse the parents in each scope."
                .to_owned()
        });
        sums.into_iter().chain(order).collect()
    }
}

struct Words<I> {
    words: I,
    line: usize,
}

fn words(text: &str) -> Words<impl Iterator<Item = (usize, &str)>> {
    let uncommented = lines(text).map(|(number, line)| (number, line.split('#').next().unwrap_or_default()));
    Words {
        words: uncommented.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word))),
        line: 1,
    }
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Words<I> {
    fn next(&mut self, what: &str) -> Result<&'a str> {
        let (line, word) = self
            .words
            .next()
            .ok_or_else(|| input!("line {}: the file ends before {what}. Check that it is whole", self.line))?;
        self.line = line;
        Ok(word)
    }

    fn count(&mut self, what: &str, least: usize, most: usize) -> Result<usize> {
        let word = self.next(what)?;
        let count = word.parse().ok().filter(|count| (least..=most).contains(count));
        count.ok_or_else(|| {
            input!(
                "line {}: {what} is `{}`; it must be a whole number from {least} to the limit of {most}",
                self.line,
                excerpt(word)
            )
        })
    }

    fn entry(&mut self) -> Result<f64> {
        let word = self.next("the end of a table")?;
        let underflows =
            || word.split(['e', 'E']).next().is_some_and(|digits| digits.contains(|c| ('1'..='9').contains(&c)));
        let entry = word.parse().ok().filter(|&x: &f64| x.is_finite() && (x > 0.0 || x == 0.0 && !underflows()));
        entry.ok_or_else(|| input!("line {}: a table holds `{}`; give 0 or a number from 1e-300 to 1e300, with a decimal point and not as a logarithm", self.line, excerpt(word)))
    }
}

pub fn read(text: &str) -> Result<Model> {
    let mut words = words(text);
    let kind = words.next("MARKOV or BAYES")?.to_uppercase();
    require!(kind == "MARKOV" || kind == "BAYES", "line {}: a UAI model starts with MARKOV or BAYES", words.line);
    let variables = words.count("the number of variables", 1, MAX_VARIABLES)?;
    let sizes = (0..variables)
        .map(|_| words.count("a variable's number of values", 1, MAX_VALUES))
        .collect::<Result<Vec<_>>>()?;
    let (mut scopes, mut total) = (Vec::new(), 0usize);
    for factor in 0..words.count("the number of factors", 0, MAX_FACTORS)? {
        let mut scope = Vec::new();
        for _ in 0..words.count("the size of a scope", 0, variables.min(1024))? {
            let variable = words.count("a variable in a scope", 0, variables - 1)?;
            require!(
                !scope.contains(&variable),
                "line {}: factor {factor} names variable {variable} twice. Remove one",
                words.line
            );
            scope.push(variable);
        }
        let entries = scope.iter().fold(1usize, |entries, &v| entries.saturating_mul(sizes[v]));
        total = total.saturating_add(entries);
        require!(
            total <= MAX_ENTRIES,
            "line {}: with factor {factor}, the tables pass the limit of {MAX_ENTRIES} entries. Split the large factors",
            words.line
        );
        scopes.push((scope, entries));
    }
    let mut factors = Vec::new();
    for (factor, (scope, entries)) in scopes.into_iter().enumerate() {
        let declared = words.count("the size of a table", 0, MAX_ENTRIES)?;
        require!(
            declared == entries,
            "line {}: factor {factor} is said to have {declared} entries, but its scope makes {entries}. Check its scope and the table before it",
            words.line
        );
        factors.push((scope, (0..entries).map(|_| words.entry()).collect::<Result<_>>()?));
    }
    match words.words.next() {
        Some((line, word)) => Err(input!(
            "line {line}: `{}` follows the last table. Remove it, or correct the number of factors",
            excerpt(word)
        )),
        None => Ok(Model { sizes, factors, is_bayes: kind == "BAYES" }),
    }
}

/// The number of cases, if the text is a count above 1 and that many lists of pairs. Where the
/// numbers would also make one list, the lines decide.
fn several_cases(text: &str) -> Option<usize> {
    let numbers: Vec<(usize, usize)> =
        words(text).words.map(|(line, word)| Some((line, word.parse().ok()?))).collect::<Option<_>>()?;
    let (cases, mut at, mut own_lines) = (numbers.first()?.1, 1usize, true);
    for _ in 0..cases {
        let (line, pairs) = *numbers.get(at)?;
        let end = at.checked_add(pairs.checked_mul(2)?)?;
        own_lines &= line > numbers[at - 1].0 && numbers.get(end)?.0 == line;
        at = end + 1;
    }
    (cases > 1 && at == numbers.len() && (own_lines || at != 2 * cases + 1)).then_some(cases)
}

/// (variable, value) pairs: a count and the pairs, which older files put after a count of one case.
pub fn read_evidence(text: &str, sizes: &[usize]) -> Result<Vec<(usize, usize)>> {
    let (total, mut words) = (words(text).words.count(), words(text));
    if total == 0 {
        return Ok(Vec::new());
    }
    if let Some(cases) = several_cases(text) {
        return Err(input!(
            "it holds {cases} cases of evidence, in the 2010 layout. Keep one case, after a count of 1"
        ));
    }
    let mut count = words.count("the number of observations", 0, MAX_VARIABLES)?;
    if count == 1 && total.is_multiple_of(2) {
        count = words.count("the number of observations", 0, MAX_VARIABLES)?;
    }
    let mut evidence: Vec<(usize, usize)> = Vec::new();
    let mut observed = vec![None; sizes.len()];
    for _ in 0..count {
        let variable = words.count("an observed variable", 0, sizes.len() - 1)?;
        let value = words.count(&format!("the value of variable {variable}"), 0, sizes[variable] - 1)?;
        match observed[variable].replace(value) {
            None => evidence.push((variable, value)),
            Some(earlier) => {
                require!(earlier == value, "line {}: variable {variable} is given two values. Keep one", words.line);
            }
        }
    }
    require!(
        words.words.next().is_none(),
        "line {}: there is more than one case of {count} observations. Keep one case, and correct its count",
        words.line
    );
    Ok(evidence)
}

/// Each variable's marginal, as a `MAR` result.
pub fn write_marginals(marginals: &[Vec<f64>]) -> String {
    let variable = |marginal: &Vec<f64>| {
        format!(" {}", marginal.len()) + &marginal.iter().map(|p| format!(" {p}")).collect::<String>()
    };
    format!("MAR\n{}{}\n", marginals.len(), marginals.iter().map(variable).collect::<String>())
}
