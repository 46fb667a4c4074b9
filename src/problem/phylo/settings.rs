//! The `phylo` section of a scene.

use crate::error::Result;
use crate::formats::alignment::Dots;
use crate::named::named_enum;
use crate::scene::{check, section};

named_enum! {
    /// What a gap in an alignment means.
    Gaps { Missing = "missing", FifthState = "fifth-state" }
}

named_enum! {
    /// What P_B is uniform over: a state's parents, or an object's whole paths.
    Backward { Parents = "parents", Paths = "paths" }
}

impl Backward {
    /// P_B splits a tree of `taxa` leaves in proportion to this. By the hook length formula, the
    /// share of a forest's merge orders that end at a root is that tree's share of internal nodes.
    pub fn weight(self, taxa: usize) -> f64 {
        match self {
            Self::Parents => f64::from(taxa > 1),
            Self::Paths => (taxa - 1) as f64,
        }
    }
}

section!(PhyloSettings {
    /// A gap is "missing" data or a "fifth-state".
    gaps: Gaps = Gaps::Missing,
    /// A dot is a "match" with the first sequence or a "gap"; "auto" tells from the file.
    dots: Dots = Dots::Auto,
    /// The mutations in one unit of energy.
    scale: f64 = 4.0,
    /// P_B is uniform over a forest's "parents", or over a tree's whole "paths".
    backward: Backward = Backward::Parents,
    /// Tells the policy how likely each pair is to be sisters within a good completion of the forest.
    lookahead: bool = false,
    /// With the lookahead, the network scores only this many pairs for each tree one by one; 0 for all.
    shortlist: usize = 0,
});

impl PhyloSettings {
    pub fn validate(&self) -> Result<()> {
        check!(self "phylo.": scale in 1e-3..=1e6, shortlist in 0..=64);
        Ok(())
    }
}
