//! Fitch parsimony on bit planes: one plane for each of A, C, G, T and the gap.

use multiversion::multiversion;

use crate::formats::alignment::{ANY_BASE, GAP};

/// One bit for each of 256 sites, in a shape that compilers turn into one vector register.
pub type Lane = [u64; 4];

/// The sets of 256 sites, aligned so that no lane straddles two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Block(pub [Lane; 5]);

#[inline(always)]
pub fn lane(word: impl Fn(usize) -> u64) -> Lane {
    [word(0), word(1), word(2), word(3)]
}

#[inline(always)]
pub fn count(bits: Lane) -> u32 {
    bits.iter().map(|word| word.count_ones()).sum()
}

/// The sites where two sets have no state in common.
#[inline(always)]
pub fn disjoint(Block(a): &Block, Block(b): &Block) -> Lane {
    lane(|w| !(a[0][w] & b[0][w] | a[1][w] & b[1][w] | a[2][w] & b[2][w] | a[3][w] & b[3][w] | a[4][w] & b[4][w]))
}

#[inline(always)]
pub fn joined(a: &Block, b: &Block) -> Block {
    let miss = disjoint(a, b);
    let (a, b) = (&a.0, &b.0);
    let plane = |p: usize| lane(|w| a[p][w] & b[p][w] | miss[w] & (a[p][w] | b[p][w]));
    Block([plane(0), plane(1), plane(2), plane(3), plane(4)])
}

/// The mutations at a node whose children have these sets.
#[multiversion(targets("x86_64+avx512vl+avx512vpopcntdq+popcnt", "x86_64+avx2+popcnt"))]
pub fn distance(a: &[Block], b: &[Block]) -> u32 {
    let mut total = 0;
    for (a, b) in a.iter().zip(b) {
        total += count(disjoint(a, b));
    }
    total
}

/// The sets of a node whose children have `a` and `b`.
#[multiversion(targets("x86_64+avx512vl+avx512vpopcntdq+popcnt", "x86_64+avx2+popcnt"))]
pub fn join(a: &[Block], b: &[Block], parent: &mut [Block]) {
    for ((a, b), parent) in a.iter().zip(b).zip(parent) {
        *parent = joined(a, b);
    }
}

/// The sets and the mutations of a node with any number of children, by Hartigan's rule: it keeps
/// the states that the most children hold, and each other child costs one.
pub fn join_many(children: &[&[Block]]) -> (Vec<Block>, u32) {
    let (mut parent, mut mutations) = (vec![Block::default(); children[0].len()], 0);
    for (index, Block(sets)) in parent.iter_mut().enumerate() {
        for (word, bit) in (0..256).map(|site| (site / 64, site % 64)) {
            let holders = |p: usize| children.iter().filter(|child| child[index].0[p][word] >> bit & 1 == 1).count();
            let counts: [usize; 5] = std::array::from_fn(holders);
            let most = counts.into_iter().max().unwrap_or(0);
            sets.iter_mut().zip(counts).for_each(|(plane, count)| plane[word] |= u64::from(count == most) << bit);
            mutations += (children.len() - most) as u32;
        }
    }
    (parent, mutations)
}

/// An alignment in blocks. Sites that cost nothing on any tree are dropped.
pub struct Packed {
    /// By taxon.
    pub sets: Vec<Vec<Block>>,
    /// The leading blocks with the sites where two states each occur twice.
    pub informative: usize,
    /// The leading blocks with every site whose cost depends on the tree. Where a gap is a state,
    /// two gaps and two unknown bases can make one.
    pub varying: usize,
}

pub fn pack(rows: &[Vec<u8>], gap_is_state: bool) -> Packed {
    let set = |code: u8| if code & GAP != 0 && !gap_is_state { ANY_BASE } else { code };
    let sites = rows[0].len();
    let (mut common, mut once, mut twice) = (vec![u8::MAX; sites], vec![0u8; sites], vec![0u8; sites]);
    for row in rows {
        for (site, &code) in row.iter().enumerate() {
            common[site] &= set(code);
            if set(code) & ANY_BASE != ANY_BASE {
                twice[site] |= once[site] & set(code);
                once[site] |= set(code);
            }
        }
    }
    let (mut kept, rest): (Vec<_>, Vec<_>) =
        (0..sites).filter(|&s| common[s] == 0).partition(|&s| twice[s].count_ones() > 1);
    let informative = kept.len().div_ceil(256);
    let may_vary = |&site: &usize| twice[site] == GAP && rows.iter().filter(|row| row[site] & GAP == 0).count() > 1;
    let varying = (kept.len() + rest.iter().rposition(may_vary).map_or(0, |last| last + 1)).div_ceil(256).max(1);
    kept.extend(rest);
    let pack_row = |row: &Vec<u8>| {
        // Padding holds every state, so it costs nothing.
        let mut blocks = vec![Block([[u64::MAX; 4]; 5]); kept.len().div_ceil(256).max(1)];
        for (i, &site) in kept.iter().enumerate() {
            for (p, plane) in blocks[i / 256].0.iter_mut().enumerate() {
                plane[i % 256 / 64] &= !(u64::from(!set(row[site]) >> p & 1) << (i % 64));
            }
        }
        blocks
    };
    Packed { sets: rows.iter().map(pack_row).collect(), informative, varying }
}
