//! Exact elimination: log Z, every marginal, and independent draws.
//!
//! The pass from the last variable to the first makes the messages, and the pass back needs them
//! again. Only those that cross from one segment of the order to another are kept; the rest are
//! made a second time, which keeps the memory near the square root of their total.

use std::ops::Range;

use multiversion::multiversion;

use super::factor::Factor;
use super::plan::Plan;
use super::tables::{Sum, eliminate};
use crate::error::Result;
use crate::interrupt::Stop;
use crate::math::exp;
use crate::random::Rng;

/// The most entries held at once: 1 GiB.
const MOST_HELD: f64 = (1 << 27) as f64;

/// The CPU time for each entry of each bucket, in all passes together.
const ENTRY_SECONDS: f64 = 1.2e-8;

pub struct Elimination<'a> {
    plan: Plan,
    order: &'a [usize],
    sizes: &'a [usize],
    factors: &'a [Factor],
    alpha: f64,
    /// From the first position to the last.
    segments: Vec<Range<usize>>,
    messages: Vec<Option<Factor>>,
}

pub struct Solution {
    /// Without the constant factors.
    pub log_z: f64,
    /// By position in the order.
    pub marginals: Vec<Vec<f64>>,
}

/// Turns each row of `sums` into joint probabilities, given the message that they were summed to
/// and that message's own marginal.
#[multiversion(targets("x86_64+avx2"))]
fn to_joint(sums: &mut [f64], message: &[f64], marginal: &[f64], rate: f64) {
    for row in sums.chunks_mut(message.len()) {
        for ((x, total), p) in row.iter_mut().zip(message).zip(marginal) {
            *x = p * exp((*x - total) * rate);
        }
    }
}

impl<'a> Elimination<'a> {
    /// `None` if it would take too long, or more memory than is allowed.
    pub fn new(
        order: &'a [usize],
        sizes: &'a [usize],
        factors: &'a [Factor],
        alpha: f64,
        seconds: f64,
    ) -> Option<Self> {
        let scopes = factors.iter().map(|factor| factor.variables().collect()).collect();
        let plan = Plan::new(order, sizes, scopes, MOST_HELD);
        let size = |at: usize| plan.entries[plan.buckets[at][0].message];
        let work: f64 = (0..order.len()).map(|at| size(at) * sizes[order[at]] as f64).sum();
        if !plan.is_exact() || work * ENTRY_SECONDS > seconds {
            return None;
        }
        let cut = |most: f64| {
            let (mut segments, mut held) = (Vec::<Range<usize>>::new(), f64::INFINITY);
            for at in 0..order.len() {
                held += size(at);
                match segments.last_mut().filter(|_| held <= most) {
                    Some(last) => last.end += 1,
                    None => {
                        segments.push(at..at + 1);
                        held = size(at);
                    }
                }
            }
            let crosses =
                |segment: &Range<usize>, at: usize| plan.buckets[at][0].receiver.is_none_or(|to| to < segment.start);
            let part = |segment: &Range<usize>, crossing| {
                segment.clone().filter(|&at| crosses(segment, at) == crossing).map(size).sum::<f64>()
            };
            let kept: f64 = segments.iter().map(|segment| part(segment, true)).sum();
            (kept + segments.iter().map(|segment| part(segment, false)).fold(0.0, f64::max), segments)
        };
        // A few marginals as large as the largest message are held as well.
        let spare = MOST_HELD - 2.0 * (0..order.len()).map(size).fold(0.0, f64::max);
        let (_, segments) = [0.3, 0.15, 0.45, 0.6, 0.07]
            .into_iter()
            .map(|share| cut(share * MOST_HELD))
            .find(|(held, _)| *held <= spare)?;
        Some(Self { messages: vec![None; plan.entries.len()], plan, order, sizes, factors, alpha, segments })
    }

    fn inputs(&self, at: usize) -> Vec<&Factor> {
        let table = |&number: &usize| self.factors.get(number).or(self.messages[number].as_ref());
        self.plan.buckets[at][0].inputs.iter().filter_map(table).collect()
    }

    /// Makes the messages of a segment that are not there.
    fn send(&mut self, segment: &Range<usize>, stop: &Stop) -> Result<()> {
        for at in segment.clone().rev() {
            stop.check()?;
            let group = &self.plan.buckets[at][0];
            if self.messages[group.message].is_none() {
                let message = eliminate(&self.inputs(at), &group.scope, Some(self.order[at]), self.sizes, self.alpha);
                self.messages[group.message] = Some(message);
            }
        }
        Ok(())
    }

    /// The marginal of the variable at a position, and of each message that it receives.
    fn spread(&self, at: usize, marginals: &mut [Vec<f64>]) -> Vec<f64> {
        let (group, variable) = (&self.plan.buckets[at][0], self.order[at]);
        let sum = Sum::new(&self.inputs(at), &group.scope, Some(variable), self.sizes);
        let own = if group.receiver.is_some() { std::mem::take(&mut marginals[group.message]) } else { vec![1.0] };
        let received: Vec<_> =
            group.inputs.iter().zip(&sum.inputs).filter(|(number, _)| **number >= self.factors.len()).collect();
        received.iter().for_each(|(number, (table, _))| marginals[**number] = vec![0.0; table.psi.len()]);
        let (mut marginal, mut joint) = (vec![0.0; sum.values], Vec::new());
        let message = self.messages[group.message].iter().flat_map(|message| message.psi.chunks(sum.stretch));
        for (stretch, (message, own)) in message.zip(own.chunks(sum.stretch)).enumerate() {
            // In a sharp model, most stretches have no mass to speak of.
            if own.iter().all(|&p| p < 1e-18) {
                continue;
            }
            sum.read(stretch, &mut joint);
            to_joint(&mut joint, message, own, self.alpha.recip());
            for (value, row) in joint.chunks(sum.stretch).enumerate() {
                marginal[value] += row.iter().sum::<f64>();
                for (number, (_, access)) in &received {
                    let into = &mut marginals[**number][access.base(stretch) + value * access.step..];
                    row.iter().zip(&access.offsets).for_each(|(p, &offset)| into[offset as usize] += p);
                }
            }
        }
        marginal
    }

    /// Also fills in each of `draws` with the values of an exact draw.
    pub fn solve(mut self, draws: &mut [Vec<usize>], rng: &mut Rng, stop: &Stop) -> Result<Solution> {
        let segments = self.segments.clone();
        for segment in segments.iter().rev() {
            self.send(segment, stop)?;
            for group in self.plan.buckets[segment.clone()].iter().flatten().filter(|_| segment.start > 0) {
                self.messages[group.message].take_if(|_| group.receiver.is_some_and(|to| to >= segment.start));
            }
        }
        let roots = self.plan.buckets.iter().flatten().filter(|group| group.receiver.is_none());
        let log_z =
            roots.filter_map(|group| Some(self.messages[group.message].as_ref()?.psi[0])).sum::<f64>() / self.alpha;
        let (mut of_messages, mut marginals) = (vec![Vec::new(); self.messages.len()], Vec::new());
        for segment in &segments {
            self.send(segment, stop)?;
            for at in segment.clone() {
                stop.check()?;
                marginals.push(self.spread(at, &mut of_messages));
                let (inputs, variable) = (self.inputs(at), self.order[at]);
                for values in draws.iter_mut() {
                    let mut scores = vec![0.0; self.sizes[variable]];
                    inputs.iter().for_each(|table| table.add_slice(variable, values, &mut scores));
                    scores.iter_mut().for_each(|score| *score /= self.alpha);
                    values[variable] = rng.by_logs(&mut scores);
                }
                self.messages[self.plan.buckets[at][0].message] = None;
            }
        }
        Ok(Solution { log_z, marginals })
    }
}
