//! How a partial assignment and its next values are numbered for the network.

use super::factor::Factor;
use crate::env::Observation;

/// Without windows, variables that are far apart in a fixed order share inputs and outputs: actions
/// start again from zero after this many, and a position is two digits in the base below.
const SHARED_ACTIONS: usize = 2048;
const POSITION_BASE: usize = 256;

/// With windows, the inputs for the values of earlier variables, and the base of a position.
const WINDOW_INPUTS: usize = 64;
const WINDOW_BASE: usize = 64;

pub struct Numbering {
    /// By position: its first action.
    pub first_actions: Vec<usize>,
    pub actions: usize,
    pub inputs: usize,
    view: View,
}

enum View {
    /// Every assigned variable, in any order.
    Any,
    /// In a fixed order, those with an unassigned neighbour. It has each one's last neighbour's position.
    Frontier(Vec<usize>),
    /// For each position, the latest of the earlier variables that it depends on, each with its
    /// first input. Neither the inputs nor the actions grow with the model.
    Windows(Vec<Vec<(usize, usize)>>),
}

/// For each position, the earlier ones that its value depends on once the later ones are summed out.
fn windows(free: &[usize], sizes: &[usize], scopes: Vec<Vec<usize>>) -> Vec<Vec<(usize, usize)>> {
    let (mut contexts, mut windows) = (vec![Vec::new(); free.len()], vec![Vec::new(); free.len()]);
    for scope in scopes {
        scope.iter().max().into_iter().for_each(|&last| contexts[last].extend(&scope));
    }
    for position in (0..free.len()).rev() {
        let mut context: Vec<usize> = std::mem::take(&mut contexts[position]);
        context.retain(|&earlier| earlier < position);
        context.sort_unstable_by(|a, b| b.cmp(a));
        context.dedup();
        context.truncate(WINDOW_INPUTS);
        let mut used = 0;
        for variable in context.iter().map(|&earlier| free[earlier]) {
            if used + sizes[variable] <= WINDOW_INPUTS {
                windows[position].push((variable, used));
                used += sizes[variable];
            }
        }
        context.first().into_iter().for_each(|&latest| contexts[latest].extend(&context));
    }
    windows
}

impl Numbering {
    pub fn new(free: &[usize], sizes: &[usize], factors: &[Factor], fixed_order: bool, has_windows: bool) -> Self {
        let (mut position, steps) = (vec![0; sizes.len()], free.len());
        free.iter().enumerate().for_each(|(i, &v)| position[v] = i);
        let scopes: Vec<Vec<_>> =
            factors.iter().map(|factor| factor.variables().map(|v| position[v]).collect()).collect();
        let shared = if has_windows && fixed_order { 0 } else { SHARED_ACTIONS };
        let (mut first_actions, mut next, mut actions) = (Vec::new(), 0, 0);
        for &variable in free {
            let first = if fixed_order && next + sizes[variable] > shared { 0 } else { next };
            first_actions.push(first);
            next = first + sizes[variable];
            actions = next.max(actions);
        }
        let digits = |base: usize| steps.min(base) + steps.saturating_sub(1) / base;
        let (inputs, view) = match (fixed_order, has_windows) {
            (false, _) => (actions + steps, View::Any),
            (true, true) => (WINDOW_INPUTS + digits(WINDOW_BASE), View::Windows(windows(free, sizes, scopes))),
            (true, false) => {
                let mut last_neighbours = vec![0; steps];
                for scope in &scopes {
                    let last = scope.iter().copied().max().unwrap_or(0);
                    scope.iter().for_each(|&at| last_neighbours[at] = last.max(last_neighbours[at]));
                }
                (actions + digits(POSITION_BASE), View::Frontier(last_neighbours))
            }
        };
        Self { first_actions, actions, inputs, view }
    }

    /// Sets the inputs of a state in which `assigned` of the `free` variables have values.
    pub fn observe(&self, free: &[usize], values: &[usize], assigned: usize, observation: &mut Observation<'_>) {
        let own = |at: usize| self.first_actions[at] + values[free[at]];
        let (first, base) = match &self.view {
            View::Any => {
                let input = |at: usize| if values[free[at]] == usize::MAX { self.actions + at } else { own(at) };
                return (0..free.len()).for_each(|at| observation.set_input(input(at)));
            }
            View::Frontier(lasts) => {
                (0..assigned).filter(|&at| lasts[at] >= assigned).for_each(|at| observation.set_input(own(at)));
                (self.actions, POSITION_BASE)
            }
            View::Windows(windows) => {
                windows[assigned].iter().for_each(|&(variable, first)| observation.set_input(first + values[variable]));
                (WINDOW_INPUTS, WINDOW_BASE)
            }
        };
        observation.set_input(first + assigned % base);
        if assigned >= base {
            observation.set_input(first + base + assigned / base - 1);
        }
    }
}
