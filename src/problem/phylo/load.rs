//! From an alignment and settings to a problem.

use std::sync::Arc;

use super::defaults;
use super::environment::Phylo;
use super::parsimony::Parsimony;
use super::settings::{Gaps, PhyloSettings};
use crate::env::World;
use crate::error::{Result, input};
use crate::formats::Format;
use crate::formats::alignment::{ANY_BASE, Alignment, Dots, GAP};
use crate::formats::text::excerpt;
use crate::problem::interface::{Built, Request};
use crate::scene::{Patch, Setting};

/// What is legal, but will mislead.
fn doubts(alignment: &Alignment, env: &Phylo) -> Vec<String> {
    let is_blank = |row: &[u8]| row.iter().all(|&code| code & GAP != 0 || code == ANY_BASE);
    let blank = alignment.names.iter().zip(&alignment.rows).filter(|(_, row)| is_blank(row));
    let mut notes: Vec<_> = blank
        .map(|(name, _)| {
            format!(
                "`{}` has no data, so it fits anywhere and lowers the support of every split. Remove it.",
                excerpt(name)
            )
        })
        .collect();
    if !env.has_informative_sites() {
        notes.push(
            "No site is informative, so all trees have the same parsimony score and supports mean nothing.".to_owned(),
        );
    }
    notes
}

pub fn build(request: &Request<'_>) -> Result<Built> {
    let base = PhyloSettings { dots: if request.as_released { Dots::Match } else { Dots::Auto }, ..Default::default() };
    let mut settings = Patch::stack(base, "phylo", request.patches);
    request.blame(settings.validate())?;
    let (data, text) = request.data.ok_or_else(|| input!("trees need `data`"))?;
    let alignment = Format::of(text).alignment(text, settings.dots);
    let alignment = data.blame(alignment.unwrap_or_else(|| Err(input!("it is not an alignment"))))?;
    let mut env = data.blame(Phylo::new(&alignment, settings.gaps, settings.scale, settings.backward))?;
    if !request.sets("phylo.shortlist") {
        settings.shortlist = defaults::shortlist(request.scene, env.names.len());
    }
    if !request.sets("phylo.lookahead") {
        settings.lookahead =
            defaults::has_lookahead(request.scene, env.names.len(), env.priced_blocks(), settings.shortlist);
    }
    if settings.lookahead {
        env.look_ahead(request.scene.alpha, if env.names.len() > 3 { settings.shortlist } else { 0 });
    }
    let gaps = match settings.gaps {
        Gaps::Missing => "Gaps are missing data; --set phylo.gaps=fifth-state counts them as a state.",
        Gaps::FifthState => "Gaps are a fifth state; --set phylo.gaps=missing treats them as missing data.",
    };
    let counts = [("taxa", alignment.names.len()), ("sites", alignment.rows[0].len())];
    let notes = [vec![gaps.to_owned()], doubts(&alignment, &env), alignment.notes].concat();
    let env = Arc::new(env);
    let world = World::with_space(env.clone(), env.clone());
    Ok(Built {
        problem: Box::new(Parsimony(env)),
        world,
        settings: settings.shown(),
        counts,
        notes,
        attachments: Vec::new(),
    })
}
