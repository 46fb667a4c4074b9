//! From an alignment and settings to a problem.

use std::sync::Arc;

use super::defaults;
use super::environment::Phylo;
use super::likelihood::{Likelihood, Posterior};
use super::parsimony::Parsimony;
use super::settings::{Gaps, Model, PhyloSettings};
use super::tree::Taxa;
use crate::env::World;
use crate::error::{Result, input, require};
use crate::formats::alignment::{Alignment, Dots};
use crate::formats::characters::{ANY_STATE, Characters};
use crate::formats::text::excerpt;
use crate::formats::{Format, newick};
use crate::problem::interface::{Built, Problem, Request};
use crate::scene::{Patch, Setting};

/// What is legal, but will mislead.
fn doubts(alignment: &Alignment, env: &Phylo, model: Model) -> Vec<String> {
    let is_blank = |row: &[u8]| row.iter().all(|&code| alignment.palette.without_gaps(code) == ANY_STATE);
    let blank = alignment.names.iter().zip(&alignment.rows).filter(|(_, row)| is_blank(row));
    let mut notes: Vec<_> = blank
        .map(|(name, _)| {
            format!(
                "`{}` has no data, so it fits anywhere and lowers the support of every split. Remove it.",
                excerpt(name)
            )
        })
        .collect();
    if !env.has_informative_sites() && model == Model::Parsimony {
        notes.push(
            "No site is informative, so all trees have the same parsimony score and supports mean nothing.".to_owned(),
        );
    }
    notes
}

/// How the data is taken, and what else could be asked for.
fn reading(alignment: &Alignment, settings: &PhyloSettings, is_deliberate: bool) -> Vec<String> {
    let is_parsimony = settings.model == Model::Parsimony;
    let mut notes = vec![
        match settings.gaps {
            _ if !is_parsimony => "Gaps are missing data, and `phylo.gaps` and `phylo.scale` are for parsimony alone.",
            Gaps::Missing => "Gaps are missing data; --set phylo.gaps=fifth-state counts them as a state.",
            Gaps::FifthState => "Gaps are a fifth state; --set phylo.gaps=missing treats them as missing data.",
        }
        .to_owned(),
    ];
    if alignment.kinds != [Characters::Nucleotides] {
        let mut kinds: Vec<_> = alignment.kinds.iter().map(Characters::name).collect();
        kinds.dedup();
        notes.push(format!("The sites are read as {}.", kinds.join(" and ")));
    }
    if is_parsimony && !is_deliberate {
        let advice = match alignment.kinds[..] {
            [Characters::Nucleotides] => "; --model gtr+g gives those",
            [Characters::Protein] => "; --model lg+g gives those",
            _ => "",
        };
        notes.push(format!("Supports under parsimony are not posterior probabilities{advice}."));
    }
    if !settings.assumptions && !alignment.assumptions.is_empty() {
        notes.push(
            "Any exclusions and weights in the file are not applied, since `phylo.assumptions` is false.".to_owned(),
        );
    }
    notes
}

fn outgroup(text: &str, names: &[String]) -> Result<Option<Taxa>> {
    let listed = || text.split(',').map(|name| newick::find(name.trim(), names)).collect::<Result<Vec<_>>>();
    if text.is_empty() {
        return Ok(None);
    }
    let taxa = newick::find(text, names).map(|taxon| vec![taxon]).or_else(|_| listed());
    let taxa = Taxa::of(taxa.map_err(|error| error.within("`phylo.outgroup`"))?);
    require!(taxa.len() < names.len(), "`phylo.outgroup` holds every taxon. Leave some out");
    Ok(Some(taxa))
}

pub fn build(request: &Request<'_>) -> Result<Built> {
    let dots = if request.as_released { Dots::Match } else { Dots::Auto };
    let base = PhyloSettings { dots, assumptions: !request.as_released, ..Default::default() };
    let mut settings = Patch::stack(base, "phylo", request.patches);
    request.blame(settings.validate())?;
    let (data, text) = request.data.ok_or_else(|| input!("trees need `data`"))?;
    let alignment = Format::of(text).alignment(text, settings.dots);
    let mut alignment = data.blame(alignment.unwrap_or_else(|| Err(input!("it is not an alignment"))))?;
    if settings.assumptions {
        data.blame(alignment.apply_assumptions())?;
    }
    let (model, outgroup) = (settings.model, request.blame(outgroup(&settings.outgroup, &alignment.names))?);
    let (gaps, scale) = if model == Model::Parsimony {
        (settings.gaps, settings.scale)
    } else {
        (Gaps::Missing, defaults::GUIDE_SCALE)
    };
    let mut env = data.blame(Phylo::new(&alignment, gaps, scale, settings.backward))?;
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
    let counts = [("taxa", alignment.names.len()), ("sites", alignment.rows[0].len())];
    let is_deliberate = request.sets("phylo.scale") || request.sets("phylo.model");
    let notes =
        [reading(&alignment, &settings, is_deliberate), doubts(&alignment, &env, model), alignment.notes.clone()]
            .concat();
    let (problem, world): (Box<dyn Problem>, _) = if model == Model::Parsimony {
        let env = Arc::new(env);
        (Box::new(Parsimony(env.clone(), outgroup)), World::with_space(env.clone(), env))
    } else {
        let target =
            Arc::new(data.blame(Posterior::new(env, &alignment, model, settings.branch_rate, request.scene.alpha))?);
        (Box::new(Likelihood { target: target.clone(), model, outgroup }), World::with_space(target.clone(), target))
    };
    Ok(Built { problem, world, settings: settings.shown(), counts, notes, attachments: Vec::new() })
}
