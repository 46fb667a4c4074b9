//! The sums of pruning, on eight site patterns at a time.

use multiversion::multiversion;

use super::substitution::Substitution;

pub const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Lane(pub [f32; LANES]);

macro_rules! operator {
    ($name:ident $method:ident) => {
        impl std::ops::$name for Lane {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, f32::$method)
            }
        }
    };
}

operator!(Add add);
operator!(Sub sub);
operator!(Mul mul);
operator!(Div div);

impl Lane {
    #[inline(always)]
    fn of(x: f32) -> Self {
        Self([x; LANES])
    }

    #[inline(always)]
    fn with(mut self, other: Self, both: impl Fn(f32, f32) -> f32) -> Self {
        for i in 0..LANES {
            self.0[i] = both(self.0[i], other.0[i]);
        }
        self
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.with(other, |a, b| if a > b { a } else { b })
    }

    /// The whole part of log₂, and two to minus that.
    #[inline(always)]
    fn exponent(self) -> (Self, Self) {
        let whole = self.with(self, |x, _| ((x.to_bits() >> 23) as i32 - 127) as f32);
        (whole, self.with(self, |x, _| f32::from_bits(0x7f00_0000u32.wrapping_sub(x.to_bits() & 0x7f80_0000))))
    }

    fn sum(self) -> f64 {
        self.0.into_iter().map(f64::from).sum()
    }
}

/// The least likelihood of a site, relative to its scale.
const TINY: f32 = 1e-35;

/// Sums of whole numbers are exact in f32 for this many lanes, and others nearly so.
const RUN: usize = 16;

/// The chance of the data on one side of an edge given each state at its node, by lane of patterns,
/// rate and state. Each pattern is scaled by a power of two, so that no tree is too large.
#[derive(Clone, Default)]
pub struct Partial {
    pub lanes: Vec<Lane>,
    /// The sum of those powers over all sites.
    pub twos: f64,
}

/// A partial, and the transitions of the branch that it is seen through.
pub type Seen<'a> = (&'a Partial, &'a [f32]);

#[inline(always)]
fn dot<const S: usize>(row: &[f32; S], lanes: &[Lane; S]) -> Lane {
    let mut sums = [Lane::of(row[0]) * lanes[0], Lane::of(row[1]) * lanes[1]];
    for i in 2..S {
        sums[i % 2] = sums[i % 2] + Lane::of(row[i]) * lanes[i];
    }
    sums[0] + sums[1]
}

/// `product` fills in one rate's states from the two parts' states.
#[inline(always)]
fn join_with<const S: usize>(
    (a, b): (&Partial, &Partial),
    counts: &[Lane],
    out: &mut Partial,
    product: impl Fn(usize, &[Lane; S], &[Lane; S], &mut [Lane; S]),
) {
    out.lanes.resize(a.lanes.len(), Lane::default());
    let (rates, mut twos) = (a.lanes.len() / counts.len() / S, Lane::default());
    let (given, other) = (a.lanes.as_chunks().0.chunks_exact(rates), b.lanes.as_chunks().0.chunks_exact(rates));
    out.twos = a.twos + b.twos;
    for (index, (((whole, a), b), &count)) in
        out.lanes.as_chunks_mut().0.chunks_exact_mut(rates).zip(given).zip(other).zip(counts).enumerate()
    {
        let mut most = Lane::of(TINY);
        for (rate, ((whole, a), b)) in whole.iter_mut().zip(a).zip(b).enumerate() {
            product(rate, a, b, whole);
            for &lane in &*whole {
                most = most.max(lane);
            }
        }
        let (power, scale) = most.exponent();
        for whole in whole {
            for lane in whole {
                *lane = *lane * scale;
            }
        }
        twos = twos + power * count;
        if index % RUN == RUN - 1 {
            out.twos += std::mem::take(&mut twos).sum();
        }
    }
    out.twos += twos.sum();
}

#[inline(always)]
fn join_any<const S: usize>(a: Seen<'_>, b: Seen<'_>, counts: &[Lane], out: &mut Partial) {
    let rows = [a.1, b.1].map(|all| all.as_chunks::<S>().0.as_chunks::<S>().0);
    join_with::<S>(
        (a.0, b.0),
        counts,
        out,
        #[inline(always)]
        |rate, a, b, whole| {
            for (state, lane) in whole.iter_mut().enumerate() {
                *lane = dot(&rows[0][rate][state], a) * dot(&rows[1][rate][state], b);
            }
        },
    );
}

/// The partial of a node from those of two neighbours. `counts` has how often each pattern occurs.
#[multiversion(targets("x86_64+avx2"))]
pub fn join(model: &Substitution, a: Seen<'_>, b: Seen<'_>, counts: &[Lane], out: &mut Partial) {
    if model.is_uniform {
        let chances = [a.1, b.1].map(|all| all.as_chunks::<2>().0);
        join_with::<4>(
            (a.0, b.0),
            counts,
            out,
            #[inline(always)]
            |rate, a, b, whole| {
                let ([moves_a, stays_a], [moves_b, stays_b]) = (chances[0][rate], chances[1][rate]);
                let from_a = Lane::of(moves_a) * ((a[0] + a[1]) + (a[2] + a[3]));
                let from_b = Lane::of(moves_b) * ((b[0] + b[1]) + (b[2] + b[3]));
                for (state, lane) in whole.iter_mut().enumerate() {
                    *lane = (from_a + Lane::of(stays_a) * a[state]) * (from_b + Lane::of(stays_b) * b[state]);
                }
            },
        );
    } else if model.states() == 4 {
        join_any::<4>(a, b, counts, out);
    } else {
        join_any::<20>(a, b, counts, out);
    }
}

/// The likelihood as a function of one branch's length t. For each pattern it is
/// c₀ + Σ cₖ·(exp(λₖt) − 1), which loses no digits on a short branch.
#[derive(Default)]
pub struct Curve {
    terms: Vec<Lane>,
    /// The λₖ, and their factors at some t.
    decays: Vec<f64>,
    factors: Vec<[f32; 3]>,
    twos: f64,
}

#[inline(always)]
fn terms_of<const S: usize>(model: &Substitution, a: &Partial, b: &Partial, terms: &mut [Lane]) {
    let (rates, each) = (model.rates.len(), model.distinct_values().len());
    let shares: [f32; S] = std::array::from_fn(|state| (model.frequencies[state] / rates as f64) as f32);
    let mut lefts = [[0.0; S]; S];
    for (row, left) in lefts.iter_mut().zip(&model.lefts) {
        *row = std::array::from_fn(|state| (left[state] / (rates as f64).sqrt()) as f32);
    }
    let (given, other) =
        (a.lanes.as_chunks::<S>().0.chunks_exact(rates), b.lanes.as_chunks::<S>().0.chunks_exact(rates));
    for ((terms, a), b) in terms.chunks_exact_mut(1 + rates * each).zip(given).zip(other) {
        let mut unchanged = Lane::default();
        for (rate, (a, b)) in a.iter().zip(b).enumerate() {
            let mut both = *a;
            for state in 0..S {
                both[state] = a[state] * b[state];
            }
            let same = dot(&shares, &both);
            unchanged = unchanged + same;
            if model.is_uniform {
                let sums = ((a[0] + a[1]) + (a[2] + a[3])) * ((b[0] + b[1]) + (b[2] + b[3]));
                terms[1 + rate] = same - Lane::of(0.25 * shares[0]) * sums;
            } else {
                for (term, left) in terms[1 + rate * each..][..S - 1].iter_mut().zip(&lefts) {
                    *term = dot(left, a) * dot(left, b);
                }
            }
        }
        terms[0] = unchanged;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn fill(terms: &mut [Lane], model: &Substitution, a: &Partial, b: &Partial) {
    if model.states() == 4 { terms_of::<4>(model, a, b, terms) } else { terms_of::<20>(model, a, b, terms) }
}

#[multiversion(targets("x86_64+avx2"))]
fn sum_of_logs(curve: &Curve, counts: &[Lane]) -> f64 {
    let (mut total, width) = (0.0, 1 + curve.factors.len());
    for (terms, counts) in curve.terms.chunks(RUN * width).zip(counts.chunks(RUN)) {
        let (mut twos, mut rest) = (Lane::default(), Lane::default());
        for (terms, &count) in terms.chunks_exact(width).zip(counts) {
            let mut value = terms[0];
            for (&term, factors) in terms[1..].iter().zip(&curve.factors) {
                value = value + term * Lane::of(factors[0]);
            }
            // What is left after the power of two is within √2 of 1, where the series is quick.
            let (value, one) = (value.max(Lane::of(TINY)), Lane::of(1.0));
            let (power, scale) = (value * Lane::of(std::f32::consts::SQRT_2)).exponent();
            let ratio = (value * scale - one) / (value * scale + one);
            let square = ratio * ratio;
            let series = Lane::of(2.0 / 3.0) + square * (Lane::of(0.4) + square * Lane::of(0.292));
            (twos, rest) = (twos + power * count, rest + ratio * (Lane::of(2.0) + square * series) * count);
        }
        total += std::f64::consts::LN_2 * twos.sum() + rest.sum();
    }
    total
}

#[multiversion(targets("x86_64+avx2"))]
fn sum_of_slopes(curve: &Curve, counts: &[Lane]) -> [f64; 2] {
    let (mut first, mut second) = (Lane::default(), Lane::default());
    for (terms, &count) in curve.terms.chunks_exact(1 + curve.factors.len()).zip(counts) {
        let mut sums = [terms[0], Lane::default(), Lane::default()];
        for (&term, factors) in terms[1..].iter().zip(&curve.factors) {
            for order in 0..3 {
                sums[order] = sums[order] + term * Lane::of(factors[order]);
            }
        }
        let inverse = Lane::of(1.0) / sums[0].max(Lane::of(TINY));
        let slope = sums[1] * inverse;
        (first, second) = (first + slope * count, second + (sums[2] * inverse - slope * slope) * count);
    }
    [first.sum(), second.sum()]
}

impl Curve {
    /// That of the branch between two partials.
    pub fn set(&mut self, model: &Substitution, a: &Partial, b: &Partial) {
        self.decays.clear();
        self.decays
            .extend(model.rates.iter().flat_map(|rate| model.distinct_values().iter().map(move |value| value * rate)));
        let lanes = a.lanes.len() / (model.rates.len() * model.states());
        self.terms.resize(lanes * (1 + self.decays.len()), Lane::default());
        self.twos = a.twos + b.twos;
        fill(&mut self.terms, model, a, b);
    }

    fn at(&mut self, length: f64) -> &Self {
        let factors = |decay: &f64| {
            let change = libm::expm1(decay * length);
            [change, decay * (1.0 + change), decay * decay * (1.0 + change)].map(|factor| factor as f32)
        };
        self.factors.clear();
        self.factors.extend(self.decays.iter().map(factors));
        self
    }

    pub fn log_likelihood(&mut self, length: f64, counts: &[Lane]) -> f64 {
        std::f64::consts::LN_2 * self.twos + sum_of_logs(self.at(length), counts)
    }

    /// Its first and second derivatives.
    pub fn slopes(&mut self, length: f64, counts: &[Lane]) -> [f64; 2] {
        sum_of_slopes(self.at(length), counts)
    }
}
