//! The distinct columns of an alignment, as the partials of its leaves.

use rustc_hash::FxHashMap;

use super::kernels::{LANES, Lane, Partial};
use crate::error::{Result, require};
use crate::formats::alignment::{ANY_BASE, Alignment};
use crate::formats::characters::ANY_STATE;
use crate::math::ones;

/// The most memory for the partials of one tree.
const MOST_BYTES: usize = 400 << 20;

/// A commoner pattern is listed again, so that sums of whole numbers stay exact in f32.
const MOST_REPEATS: usize = 4096;

pub struct Patterns {
    pub leaves: Vec<Partial>,
    /// How often each pattern occurs; 0 for padding.
    pub counts: Vec<Lane>,
    pub sites: usize,
    /// The share of each state in the cells that name just one.
    pub frequencies: Vec<f64>,
}

impl Patterns {
    pub fn new(Alignment { rows, palette, .. }: &Alignment, states: usize, rates: usize) -> Result<Self> {
        let (sites, mut seen) = (rows[0].len(), FxHashMap::default());
        let known = |cell: u8| if palette.without_gaps(cell) == ANY_STATE { ANY_BASE } else { cell };
        for site in 0..sites {
            *seen.entry(rows.iter().map(|row| known(row[site])).collect::<Vec<_>>()).or_insert(0usize) += 1;
        }
        let runs = |count: usize| (0..count).step_by(MOST_REPEATS).map(move |done| (count - done).min(MOST_REPEATS));
        let mut columns: Vec<_> =
            seen.iter().flat_map(|(column, &count)| runs(count).map(move |count| (column, count))).collect();
        columns.sort();
        let bytes = 4 * rows.len() * columns.len() * states * rates * size_of::<f32>();
        require!(
            bytes <= MOST_BYTES,
            "its {} site patterns need {} MB for each tree, and the limit is {}. Use fewer sites or taxa, or parsimony",
            columns.len(),
            bytes >> 20,
            MOST_BYTES >> 20
        );
        let mut frequencies = vec![1.0; states];
        for (column, count) in &columns {
            let sets = column.iter().map(|&cell| palette.states(cell)).filter(|set| set.count_ones() == 1);
            sets.flat_map(ones).for_each(|state| frequencies[state] += *count as f64);
        }
        let leaf = |taxon: usize| {
            let lanes = columns.chunks(LANES).flat_map(|part| {
                let set = move |i: usize| part.get(i).map_or(ANY_STATE, |(column, _)| palette.states(column[taxon]));
                (0..rates * states)
                    .map(move |place| Lane(std::array::from_fn(|i| (set(i) >> (place % states) & 1) as f32)))
            });
            Partial { lanes: lanes.collect(), twos: 0.0 }
        };
        let count =
            |part: &[(_, usize)]| Lane(std::array::from_fn(|i| part.get(i).map_or(0.0, |column| column.1 as f32)));
        let counts = columns.chunks(LANES).map(count).collect();
        Ok(Self { leaves: (0..rows.len()).map(leaf).collect(), counts, sites, frequencies })
    }

    /// The memory of one partial.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.leaves[0].lanes[..])
    }
}
