//! Factor graphs: assign one variable at a time. ΔE is minus the factors that a step completes.

use super::factor::Factor;
use super::lookahead::MiniBuckets;
use super::order;
use super::settings::Order;
use crate::env::record::MAX_STEPS;
use crate::env::{Environment, Observation, Shape};
use crate::error::{Result, input, require};
use crate::math::log_sum_exp;
use crate::random::Rng;

const UNSET: usize = usize::MAX;

/// In a fixed order, variables that are far apart share the network's inputs and outputs: actions
/// start again from zero after this many, and a position is given as two digits in the base below.
/// The cost of a step then stops growing with the model.
const SHARED_ACTIONS: usize = 2048;
const POSITION_BASE: usize = 256;

/// How many partial assignments the search for one possible object may visit.
const SEARCH_BUDGET: usize = 200_000;

#[derive(Clone)]
pub struct Assignment {
    values: Vec<usize>,
    assigned: usize,
    /// The lookahead's estimate of the ψ still to come.
    ahead: f64,
}

pub struct FactorGraph {
    pub sizes: Vec<usize>,
    /// The variables left to sample: not observed, and with more than one value. In order, if fixed.
    pub free: Vec<usize>,
    pub fixed_order: bool,
    /// Conditioned on the evidence.
    factors: Vec<Factor>,
    /// For each position in `free`: its first action, its factors, and its last neighbour's position.
    first_actions: Vec<usize>,
    actions: usize,
    touching: Vec<Vec<usize>>,
    last_neighbours: Vec<usize>,
    lookahead: Option<MiniBuckets>,
    alpha: f64,
    blank: Assignment,
    blank_energy: f64,
}

impl FactorGraph {
    /// `lookahead` is the largest table that the lookahead may build; it needs a fixed order.
    pub fn new(
        sizes: Vec<usize>,
        factors: &[Factor],
        evidence: &[(usize, usize)],
        order: Order,
        lookahead: usize,
        alpha: f64,
    ) -> Result<Self> {
        let mut values: Vec<_> = sizes.iter().map(|&size| if size == 1 { 0 } else { UNSET }).collect();
        evidence.iter().for_each(|&(variable, value)| values[variable] = value);
        let mut free: Vec<_> = (0..sizes.len()).filter(|&v| values[v] == UNSET).collect();

        require!(free.len() <= MAX_STEPS, "{} variables are left to sample, and the limit is {MAX_STEPS}", free.len());

        let mut scratch = values.clone();
        let condition = |factor: &Factor| {
            let left: Vec<_> = factor.variables().filter(|&v| values[v] == UNSET).collect();
            Factor::tabulate(&left, &sizes, &mut scratch, |values| factor.at(values))
        };
        let (constants, factors): (Vec<_>, Vec<_>) =
            factors.iter().map(condition).partition(|factor| factor.scope.is_empty());
        let blank_energy = -constants.iter().map(|factor| factor.psi[0]).sum::<f64>();
        if order == Order::Auto {
            free = order::narrow_order(&free, &sizes, &factors);
        }

        let mut position = vec![0; sizes.len()];
        free.iter().enumerate().for_each(|(i, &v)| position[v] = i);
        let (mut touching, mut last_neighbours) = (vec![Vec::new(); free.len()], vec![0; free.len()]);
        for (index, factor) in factors.iter().enumerate() {
            let last = factor.variables().map(|v| position[v]).max().unwrap_or(0);
            for at in factor.variables().map(|v| position[v]) {
                touching[at].push(index);
                last_neighbours[at] = last.max(last_neighbours[at]);
            }
        }
        let fixed_order = order != Order::Any;
        let (mut first_actions, mut next, mut actions) = (Vec::new(), 0, 0);
        for &variable in &free {
            let first = if fixed_order && next + sizes[variable] > SHARED_ACTIONS { 0 } else { next };
            first_actions.push(first);
            next = first + sizes[variable];
            actions = next.max(actions);
        }
        let lookahead =
            (fixed_order && lookahead > 0).then(|| MiniBuckets::new(&free, &sizes, &factors, alpha, lookahead));
        let blank = Assignment { values, assigned: 0, ahead: lookahead.as_ref().map_or(0.0, |l| l.bound) };
        let graph = Self {
            sizes,
            free,
            fixed_order,
            factors,
            first_actions,
            actions,
            touching,
            last_neighbours,
            lookahead,
            alpha,
            blank,
            blank_energy,
        };

        let cause = if evidence.is_empty() { "the model is impossible" } else { "the evidence is impossible" };
        let fix = if evidence.is_empty() {
            "Check the zeros in its tables"
        } else {
            "Correct the evidence, or set `factor_graph.evidence` to \"\""
        };
        require!(graph.may_be_possible(), "{cause}: every assignment has probability zero. {fix}");
        require!(
            !graph.free.is_empty(),
            "every variable is observed or has one value, so there is nothing to sample. Remove some evidence"
        );
        Ok(graph)
    }

    /// False if every assignment is known to have probability zero: a bounded depth-first search.
    fn may_be_possible(&self) -> bool {
        if !(self.blank_energy.is_finite() && self.blank.ahead.is_finite()) {
            return false;
        }
        let (mut values, mut untried) = (self.blank.values.clone(), Vec::<Vec<usize>>::new());
        for _ in 0..SEARCH_BUDGET {
            if untried.len() == self.free.len() {
                break;
            }
            let scores = self.scores(untried.len(), &values);
            let mut legal: Vec<_> = (0..scores.len()).filter(|&value| scores[value].is_finite()).collect();
            legal.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
            untried.push(legal);
            loop {
                let Some(position) = untried.len().checked_sub(1) else { return false };
                values[self.free[position]] = untried[position].pop().unwrap_or(UNSET);
                if values[self.free[position]] != UNSET {
                    break;
                }
                untried.pop();
            }
        }
        true
    }

    /// The factors of the variable at `position` whose other variables all have values.
    fn completed(&self, position: usize, values: &[usize]) -> impl Iterator<Item = &Factor> {
        let ready = move |factor: &&Factor| factor.variables().all(|v| v == self.free[position] || values[v] != UNSET);
        self.touching[position].iter().map(|&index| &self.factors[index]).filter(ready)
    }

    /// For each value of the variable at `position`, the ψ that it completes plus the lookahead.
    fn scores(&self, position: usize, values: &[usize]) -> Vec<f64> {
        let variable = self.free[position];
        let mut scores = vec![0.0; self.sizes[variable]];
        let messages = self.lookahead.iter().flat_map(|lookahead| lookahead.received(position));
        self.completed(position, values)
            .chain(messages)
            .for_each(|factor| factor.add_slice(variable, values, &mut scores));
        scores
    }

    /// The position and value that an action assigns, when it follows `depth` others.
    fn decode(&self, depth: usize, action: usize) -> (usize, usize) {
        let position =
            if self.fixed_order { depth } else { self.first_actions.partition_point(|&first| first <= action) - 1 };
        (position, action - self.first_actions[position])
    }

    /// Whether there is a lookahead, and whether it is exact.
    pub fn lookahead_is_exact(&self) -> Option<bool> {
        self.lookahead.as_ref().map(|lookahead| lookahead.exact)
    }

    pub fn has_zeros(&self) -> bool {
        self.factors.iter().any(|factor| factor.psi.contains(&f64::NEG_INFINITY))
    }

    /// Every variable's value in the object that `path` builds.
    pub fn values(&self, path: &[usize]) -> Vec<usize> {
        let mut values = self.blank.values.clone();
        path.iter()
            .enumerate()
            .map(|(depth, &action)| self.decode(depth, action))
            .for_each(|(position, value)| values[self.free[position]] = value);
        values
    }

    /// A path to the assignment in `text`: values separated by blanks.
    pub fn parse(&self, text: &str) -> Result<Vec<usize>> {
        let words: Vec<_> = text.split_whitespace().collect();
        require!(
            words.len() == self.sizes.len(),
            "there are {} values; give one for each of the {} variables",
            words.len(),
            self.sizes.len()
        );
        let mut values = Vec::new();
        for (v, word) in words.iter().enumerate() {
            let value = word.parse::<usize>().ok().filter(|&value| value < self.sizes[v]);
            let value = value
                .ok_or_else(|| input!("variable {v} is `{word}`; give a value from 0 to {}", self.sizes[v] - 1))?;
            let known = self.blank.values[v];
            require!(known == UNSET || known == value, "variable {v} is {value}, but the evidence says {known}");
            values.push(value);
        }
        Ok(self.free.iter().zip(&self.first_actions).map(|(&v, first)| first + values[v]).collect())
    }
}

impl Environment for FactorGraph {
    type State = Assignment;

    fn shape(&self) -> Shape {
        let (steps, actions) = (self.free.len(), self.actions);
        let inputs = actions + steps.min(POSITION_BASE) + (steps - 1) / POSITION_BASE;
        let sizes = self.free.iter().map(|&v| self.sizes[v] as f64);
        if self.fixed_order {
            let prefixes = sizes.rev().fold(1.0, |below, size| 1.0 + size * below);
            Shape::new(inputs, actions, steps).with_choices(|depth| self.sizes[self.free[depth]]).with_states(prefixes)
        } else {
            let smallest = self.free.iter().map(|&v| self.sizes[v]).min().unwrap_or(0);
            let states = sizes.map(|size| size + 1.0).product();
            Shape::new(actions + steps, actions, steps)
                .with_choices(|depth| actions - depth * smallest)
                .with_states(states)
        }
    }

    fn start(&self) -> Assignment {
        self.blank.clone()
    }

    fn observe(&self, state: &Assignment, observation: &mut Observation<'_>) {
        for (position, &variable) in self.free.iter().enumerate() {
            let (first, value) = (self.first_actions[position], state.values[variable]);
            if value != UNSET {
                // In a fixed order, a variable with no unassigned neighbour has no more to say.
                if !self.fixed_order || self.last_neighbours[position] >= state.assigned {
                    observation.set_input(first + value);
                }
                continue;
            }
            let (laps, digit) =
                if self.fixed_order { (position / POSITION_BASE, position % POSITION_BASE) } else { (0, position) };
            observation.set_input(self.actions + digit);
            if laps > 0 {
                observation.set_input(self.actions + POSITION_BASE + laps - 1);
            }
            let scores = self.scores(position, &state.values);
            let normaliser = log_sum_exp(scores.iter().map(|score| score / self.alpha));
            for (value, score) in scores.iter().enumerate().filter(|(_, score)| score.is_finite()) {
                observation.allow(first + value, score / self.alpha - normaliser);
            }
            if self.fixed_order {
                break;
            }
        }
    }

    fn step(&self, state: &mut Assignment, action: usize) -> f64 {
        let (position, value) = self.decode(state.assigned, action);
        state.values[self.free[position]] = value;
        state.assigned += 1;
        state.ahead += self.lookahead.as_ref().map_or(0.0, |lookahead| lookahead.change(position, &state.values));
        -self.completed(position, &state.values).map(|factor| factor.at(&state.values)).sum::<f64>()
    }

    fn is_finished(&self, state: &Assignment) -> bool {
        state.assigned == self.free.len()
    }

    fn log_backward(&self, state: &Assignment, _: usize) -> f64 {
        if self.fixed_order { 0.0 } else { -(state.assigned as f64).ln() }
    }

    fn reroute(&self, path: &[usize], rng: &mut Rng) -> Vec<usize> {
        let mut path = path.to_vec();
        if !self.fixed_order {
            rng.shuffle(&mut path);
        }
        path
    }

    fn describe(&self, state: &Assignment) -> String {
        let word = |&value: &usize| if value == UNSET { "?".to_owned() } else { value.to_string() };
        state.values.iter().map(word).collect::<Vec<_>>().join(" ")
    }

    fn start_energy(&self) -> f64 {
        self.blank_energy
    }

    fn energy_to_go(&self, state: &Assignment) -> f64 {
        -state.ahead
    }

    /// As if every open factor took its worst value other than zero, and then some.
    fn dead_end_energy(&self, state: &Assignment) -> f64 {
        let open = self.factors.iter().filter(|factor| factor.variables().any(|v| state.values[v] == UNSET));
        let worst =
            |factor: &Factor| factor.psi.iter().copied().filter(|psi| psi.is_finite()).reduce(f64::min).unwrap_or(0.0);
        10.0 * self.alpha - open.map(worst).sum::<f64>()
    }
}
