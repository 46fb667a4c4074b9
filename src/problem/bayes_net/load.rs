//! From a table and settings to a problem.

use std::sync::Arc;

use super::columns::{self, Observations};
use super::edges::{Edges, FEW_VARIABLES};
use super::layers::Layers;
use super::prepared::Prepared;
use super::prior::prior;
use super::problem::BayesNet;
use super::scores::Scores;
use super::settings::{BayesNetSettings, Construction, Score};
use super::simulate::simulate;
use super::space::Dags;
use super::target::Target;
use super::truth;
use crate::env::World;
use crate::error::{Result, require};
use crate::formats::model_string;
use crate::problem::interface::{Built, Request};
use crate::random::{Rng, Stream};
use crate::scene::{Patch, Preset, Setting};

const TRUTH: &str = "bayes_net.true_graph";

fn simulated(request: &Request<'_>, settings: &mut BayesNetSettings) -> Result<(Observations, Option<Vec<u64>>)> {
    let is_plain = settings.categorical.is_empty() && settings.interventions.is_empty();
    require!(
        is_plain && !matches!(settings.score, Score::Bdeu | Score::ConditionalGaussian),
        "simulated data is Gaussian; set `bayes_net.score` to \"bge\", and clear `bayes_net.categorical` and `bayes_net.interventions`"
    );
    if settings.score == Score::Auto {
        settings.score = Score::Bge;
    }
    let rng = &mut Rng::new(request.scene.problem_seed, Stream::Problem, 0);
    let (table, truth) = simulate(settings.simulated_variables, settings.simulated_rows, settings.noise_variance, rng);
    Ok((Observations { table, targets: Vec::new() }, Some(truth)))
}

fn given_truth(request: &Request<'_>, value: &str, names: &[String]) -> Result<Option<Vec<u64>>> {
    match value {
        "" => Ok(None),
        text if text.starts_with('[') => request
            .blame(model_string::parse(text, names).map_err(|error| error.within(format!("`{TRUTH}`"))))
            .map(Some),
        path => {
            let file = (request.open)(TRUTH, path)?;
            file.blame(truth::read(&file.text()?.text, names)).map(Some)
        }
    }
}

pub fn build(request: &Request<'_>) -> Result<Built> {
    let scene = request.scene;
    let by_edges = scene.version < 3 || scene.preset == Preset::Paper || scene.objective.needs_stop();
    let construction = if by_edges { Construction::Edges } else { Construction::Layers };
    let base = BayesNetSettings { detect_layout: !request.as_released, construction, ..Default::default() };
    let mut settings = Patch::stack(base, "bayes_net", request.patches);
    request.blame(settings.validate())?;
    let (observations, simulated) = match request.data {
        Some((data, text)) => (data.blame(columns::read(text, &mut settings, scene.version > 2))?, None),
        None => request.blame(simulated(request, &mut settings))?,
    };
    let (table, mut notes) = (&observations.table, observations.table.notes.clone());
    let (names, rows) = (table.names.clone(), table.columns[0].len());
    if names.len() > FEW_VARIABLES && !request.sets("bayes_net.max_parents") {
        settings.max_parents = 6;
    }
    if settings.max_parents + 1 < names.len() {
        notes.push(format!(
            "A variable has at most {} parents; `bayes_net.max_parents` changes that.",
            settings.max_parents
        ));
    }
    let given = given_truth(request, &settings.true_graph, &names)?;
    if let Some(parents) = &given {
        settings.true_graph = model_string::write(&names, parents);
    }
    let (scores, prior) =
        (request.blame(Scores::new(&observations, &settings))?, request.blame(prior(&settings, &names))?);
    let prepared = Arc::new(Prepared::new(Target { names, scores, prior, alpha: scene.alpha }));
    let dags = Arc::new(Dags { prepared: prepared.clone(), construction: settings.construction, rows });
    let world = match settings.construction {
        Construction::Edges => World::with_space(Arc::new(Edges::new(prepared)), dags.clone()),
        Construction::Layers => {
            notes.extend((!prepared.is_whole()).then(|| {
                format!("The policy sums over {} candidate parents of each variable, and guesses at the rest. The chains move over all networks.", prepared.candidates)
            }));
            World::with_space(Arc::new(Layers(prepared)), dags.clone())
        }
    };
    let problem = Box::new(BayesNet { dags, score: settings.score, truth: given.or(simulated) });
    let counts = [("variables", table.file_columns), ("rows", table.file_rows)];
    Ok(Built { problem, world, settings: settings.shown(), counts, notes, attachments: Vec::new() })
}
