//! Weighted mini-bucket elimination: a cheap estimate of what the unassigned variables will add.
//!
//! Variables are summed out from last to first. Where a table would pass the limit, its factors are
//! split into groups and summed separately, which by Hölder's inequality bounds the true sum from
//! above. A bound of zero is therefore exact, and ruling such a value out loses nothing.

use super::factor::Factor;
use crate::math::log_sum_exp;

pub struct MiniBuckets {
    messages: Vec<Factor>,
    /// For each position in the order: the messages that summing its variable out made, and those
    /// whose last variable it is.
    sent: Vec<Vec<usize>>,
    received: Vec<Vec<usize>>,
    /// The bound on α·log Z.
    pub bound: f64,
    /// Whether no table had to be split.
    pub exact: bool,
}

/// Factors that are summed together, and the variables that remain.
struct Group<'a> {
    factors: Vec<&'a Factor>,
    scope: Vec<usize>,
}

fn group<'a>(mut bucket: Vec<&'a Factor>, variable: usize, sizes: &[usize], limit: usize) -> Vec<Group<'a>> {
    bucket.sort_by_key(|factor| std::cmp::Reverse(factor.psi.len()));
    let mut groups = vec![Group { factors: Vec::new(), scope: Vec::new() }];
    for factor in bucket {
        let added =
            |scope: &[usize]| factor.variables().filter(|v| *v != variable && !scope.contains(v)).collect::<Vec<_>>();
        let fits = |group: &Group<'_>| {
            let added = added(&group.scope);
            let entries: f64 = group.scope.iter().chain(&added).chain([&variable]).map(|&v| sizes[v] as f64).product();
            group.factors.is_empty() || added.is_empty() || entries <= limit as f64
        };
        let index = groups.iter().position(fits).unwrap_or_else(|| {
            groups.push(Group { factors: Vec::new(), scope: Vec::new() });
            groups.len() - 1
        });
        let added = added(&groups[index].scope);
        groups[index].scope.extend(added);
        groups[index].factors.push(factor);
    }
    groups
}

impl MiniBuckets {
    pub fn new(order: &[usize], sizes: &[usize], factors: &[Factor], alpha: f64, limit: usize) -> Self {
        let mut position = vec![0; sizes.len()];
        order.iter().enumerate().for_each(|(i, &v)| position[v] = i);
        let last = |factor: &Factor| factor.variables().map(|v| position[v]).max();
        let mut buckets = vec![Vec::new(); order.len()];
        factors.iter().for_each(|factor| buckets[last(factor).unwrap_or(0)].push(factor));

        let lists = vec![Vec::new(); order.len()];
        let mut this = Self { messages: Vec::new(), sent: lists.clone(), received: lists, bound: 0.0, exact: true };
        let mut values = vec![0; sizes.len()];
        for (at, &variable) in order.iter().enumerate().rev() {
            let bucket = buckets[at].iter().copied().chain(this.received[at].iter().map(|&m| &this.messages[m]));
            let groups = group(bucket.collect(), variable, sizes, limit);
            this.exact &= groups.len() == 1;
            let temperature = alpha / groups.len() as f64;
            let mut scores = vec![0.0; sizes[variable]];
            let sum_out = |group: &Group<'_>| {
                Factor::tabulate(&group.scope, sizes, &mut values, |values| {
                    scores.fill(0.0);
                    group.factors.iter().for_each(|factor| factor.add_slice(variable, values, &mut scores));
                    temperature * log_sum_exp(scores.iter().map(|score| score / temperature))
                })
            };
            for message in groups.iter().map(sum_out).collect::<Vec<_>>() {
                this.sent[at].push(this.messages.len());
                match last(&message) {
                    Some(receiver) => this.received[receiver].push(this.messages.len()),
                    None => this.bound += message.psi[0],
                }
                this.messages.push(message);
            }
        }
        this
    }

    /// The messages that the variable at this position completes.
    pub fn received(&self, position: usize) -> impl Iterator<Item = &Factor> {
        self.received[position].iter().map(|&m| &self.messages[m])
    }

    /// How the estimate of the ψ still to come changes when this position is assigned.
    pub fn change(&self, position: usize, values: &[usize]) -> f64 {
        let total = |list: &[usize]| list.iter().map(|&m| self.messages[m].at(values)).sum::<f64>();
        total(&self.received[position]) - total(&self.sent[position])
    }
}
