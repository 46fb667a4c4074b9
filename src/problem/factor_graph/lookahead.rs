//! Weighted mini-bucket elimination: a cheap estimate of what the unassigned variables will add.
//!
//! Variables are summed out from last to first. Where a table would pass the limit, its factors are
//! split into groups and summed separately, which by Hölder's inequality bounds the true sum from
//! above. A bound of zero is therefore exact, and ruling such a value out loses nothing. *Matching*
//! first shifts mass between the groups until they agree on the variables that they share, which
//! tightens the bound (Liu and Ihler 2011).

use super::factor::Factor;
use super::plan::{Group, Plan};
use super::tables::eliminate;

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

/// For each group, a table over the variables that all share, which gives every group the same
/// belief about those. The tables sum to zero, but where every assignment is impossible anyway.
fn shifts(
    groups: &[Group],
    inputs: &[Vec<&Factor>],
    variable: usize,
    sizes: &[usize],
    temperature: f64,
) -> Vec<Factor> {
    let is_shared = |v: &usize| groups.iter().all(|group| group.scope.contains(v));
    let shared: Vec<_> = std::iter::once(variable).chain(groups[0].scope.iter().copied().filter(is_shared)).collect();
    let belief = |(group, inputs): (&Group, &Vec<&Factor>)| {
        let mut scope: Vec<_> =
            group.scope.iter().copied().filter(|v| !is_shared(v)).chain(shared.iter().copied()).collect();
        let mut next = || (scope.len() > shared.len()).then(|| (Some(scope.remove(0)), scope.clone()));
        let (first, left) = next().unwrap_or((None, shared.clone()));
        let mut belief = eliminate(inputs, &left, first, sizes, temperature);
        while let Some((summed, left)) = next() {
            belief = eliminate(&[&belief], &left, summed, sizes, temperature);
        }
        belief
    };
    let mut beliefs: Vec<_> = groups.iter().zip(inputs).map(belief).collect();
    for entry in 0..beliefs[0].psi.len() {
        let mean = beliefs.iter().map(|belief| belief.psi[entry]).sum::<f64>() / groups.len() as f64;
        for belief in &mut beliefs {
            belief.psi[entry] = if mean.is_finite() { mean - belief.psi[entry] } else { mean };
        }
    }
    beliefs
}

impl MiniBuckets {
    pub fn new(plan: &Plan, order: &[usize], sizes: &[usize], factors: &[Factor], alpha: f64, matching: bool) -> Self {
        let lists = vec![Vec::new(); order.len()];
        let mut this =
            Self { messages: Vec::new(), sent: lists.clone(), received: lists, bound: 0.0, exact: plan.is_exact() };
        for (at, (&variable, groups)) in order.iter().zip(&plan.buckets).enumerate().rev() {
            let table = |&number: &usize| factors.get(number).unwrap_or_else(|| &this.messages[number - factors.len()]);
            let mut inputs: Vec<Vec<_>> = groups.iter().map(|group| group.inputs.iter().map(table).collect()).collect();
            let temperature = alpha / groups.len() as f64;
            let shifts = if matching && groups.len() > 1 {
                shifts(groups, &inputs, variable, sizes, temperature)
            } else {
                Vec::new()
            };
            inputs.iter_mut().zip(&shifts).for_each(|(inputs, shift)| inputs.push(shift));
            let sum_out = |(group, inputs): (&Group, Vec<_>)| {
                eliminate(&inputs, &group.scope, Some(variable), sizes, temperature)
            };
            for (message, group) in groups.iter().zip(inputs).map(sum_out).collect::<Vec<_>>().into_iter().zip(groups) {
                this.sent[at].push(this.messages.len());
                match group.receiver {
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
