//! Tables that are legal, but will mislead.

use super::Table;
use crate::math::{mean, variance};

/// The share of a column's variance that may be left, once others have explained it, by rounding alone.
const ROUNDING: f64 = 1e-10;

/// Rows enough to tell an exact relation from a close one.
const ROWS: usize = 4096;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

impl Table {
    /// Each column that is a linear function of earlier ones, with those. Gram and Schmidt's method
    /// keeps, for each unit vector, the mix of columns that it is.
    fn collinear(&self, step: usize) -> Vec<(usize, Vec<usize>)> {
        let (mut basis, mut found) = (Vec::<(Vec<f64>, Vec<f64>)>::new(), Vec::new());
        for (index, column) in self.columns.iter().enumerate().filter(|(index, _)| self.words[*index].is_none()) {
            let mut rest: Vec<_> = column.iter().copied().step_by(step).collect();
            let (centre, size) = (mean(&rest), (variance(&rest) * (rest.len() - 1) as f64).sqrt().max(1e-300));
            rest.iter_mut().for_each(|x| *x = (*x - centre) / size);
            let mut mix: Vec<_> = (0..self.columns.len()).map(|other| f64::from(other == index)).collect();
            for (unit, unit_mix) in &basis {
                let along = dot(&rest, unit);
                rest.iter_mut().zip(unit).chain(mix.iter_mut().zip(unit_mix)).for_each(|(x, u)| *x -= along * u);
            }
            match dot(&rest, &rest) {
                left if left < ROUNDING => found.push((index, (0..index).filter(|&i| mix[i].abs() > 1e-4).collect())),
                left => basis.push([rest, mix].map(|all| all.iter().map(|x| x / left.sqrt()).collect()).into()),
            }
        }
        found
    }

    pub fn doubts(&self) -> Vec<String> {
        let (rows, columns) = (self.columns[0].len(), self.columns.len());
        if rows <= columns {
            let count = if rows < columns { "fewer rows than" } else { "only as many rows as" };
            return vec![format!(
                "There are {count} columns ({rows} and {columns}), so dense networks fit even pure noise. \
                 Set `bayes_net.max_parents`, or a negative `bayes_net.edge_log_prior`."
            )];
        }
        let note = |(column, others): (usize, Vec<usize>)| {
            let others: Vec<_> = others.iter().map(|&other| format!("`{}`", self.names[other])).collect();
            format!(
                "Column `{}` is exactly collinear with {}, so edges among them show arithmetic and not dependence. \
                 `bayes_net.drop_columns` leaves one out.",
                self.names[column],
                others.join(", ")
            )
        };
        let suspected = rows <= ROWS || !self.collinear(rows / ROWS).is_empty();
        if suspected { self.collinear(1).into_iter().map(note).collect() } else { Vec::new() }
    }
}
