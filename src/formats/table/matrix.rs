//! Tells a covariance, correlation or distance matrix from observations.

use super::cell::{self, Cell, Decimal};

/// The most rows of titles, sizes and names above a matrix.
const HEAD: usize = 4;

fn is_symmetric(rows: &[&[f64]]) -> bool {
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-4 * a.abs().max(b.abs());
    let varied = rows.iter().flat_map(|row| *row).any(|x| x.fract() != 0.0 || x.abs() > 9.0);
    varied && (0..rows.len()).all(|i| (0..i).all(|j| close(rows[i][j], rows[j][i])))
}

/// Whether these rows, all that a file has, end in a symmetric square or in either of its triangles.
pub fn is_matrix(rows: &[(usize, Vec<String>)]) -> bool {
    let number = |text: &String| if let Cell::Number(x) = cell::read(text, Decimal::Auto) { Some(x) } else { None };
    let numbers: Vec<Vec<_>> = rows.iter().map(|(_, row)| row.iter().filter_map(number).collect()).collect();
    // Records may start with a number that labels them.
    (0..=HEAD.min(rows.len())).flat_map(|head| [(head, 0), (head, 1)]).any(|(head, labels)| {
        let body: Vec<_> = numbers[head..].iter().map(|row| row.get(labels..).unwrap_or_default()).collect();
        let has_lengths =
            |length: &dyn Fn(usize) -> usize| body.iter().enumerate().all(|(i, row)| row.len() == length(i));
        let n = body.len();
        let named =
            n == 2 && head > 0 && rows[head - 1].1.ends_with(&[rows[head].1[0].clone(), rows[head + 1].1[0].clone()]);
        (n >= 3 || named) && has_lengths(&|_| n) && is_symmetric(&body)
            || n >= 3 && (has_lengths(&|i| i + 1) || has_lengths(&|i| n - i))
    })
}
