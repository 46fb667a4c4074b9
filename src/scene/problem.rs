//! Builds the environment that a scene describes.

use std::path::PathBuf;

use super::defaults;
use super::load::{Finder, Source};
use super::patch::Patch;
use super::settings::{BayesNetSettings, Preset, Scene};
use crate::env::World;
use crate::env::bayes_net::{BayesNet, FEW_VARIABLES, Prior, Scorer, simulate};
use crate::env::factor_graph::{Factor, FactorGraph, Generator, Order, generate};
use crate::env::phylo::{Gaps, Phylo};
use crate::error::{Error, Result, input, require};
use crate::formats::alignment::Alignment;
use crate::formats::table::{self, Table};
use crate::formats::{Format, model_string, uai};
use crate::random::{Rng, Stream};

pub enum Problem {
    Phylo(Phylo),
    BayesNet(BayesNet),
    FactorGraph(FactorGraph),
}

const KINDS: [&str; 3] = ["phylo", "bayes_net", "factor_graph"];

/// The entries that all the lookahead's tables may have together, unless the user asks for more.
const LOOKAHEAD_ENTRIES: usize = 1 << 26;

impl Problem {
    pub fn world(&self) -> World<'_> {
        match self {
            Self::Phylo(env) => World::with_search(env),
            Self::BayesNet(env) => World::new(env),
            Self::FactorGraph(env) => World::new(env),
        }
    }

    /// Its name in JSON, and that of its section in a scene.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Phylo(_) => KINDS[0],
            Self::BayesNet(_) => KINDS[1],
            Self::FactorGraph(_) => KINDS[2],
        }
    }

    pub fn objects(&self) -> &'static str {
        match self {
            Self::Phylo(_) => "phylogenetic trees",
            Self::BayesNet(_) => "Bayesian networks",
            Self::FactorGraph(_) => "assignments of a factor graph",
        }
    }

    /// The taxa or the columns in use. A factor graph's variables have only numbers.
    pub fn names(&self) -> &[String] {
        match self {
            Self::Phylo(env) => &env.names,
            Self::BayesNet(env) => &env.names,
            Self::FactorGraph(_) => &[],
        }
    }

    /// False for the settings of the other kinds of problem.
    pub fn uses(&self, path: &str) -> bool {
        path.split('.').next().is_none_or(|section| section == self.kind() || !KINDS.contains(&section))
    }

    /// A path to the object written in `text`.
    pub fn parse(&self, text: &str, rng: &mut Rng) -> Result<Vec<usize>> {
        match self {
            Self::Phylo(env) => env.parse(text, rng),
            Self::BayesNet(env) => env.parse(text),
            Self::FactorGraph(env) => env.parse(text),
        }
    }

    /// The defaults that depend on more than the problem's shape.
    pub(super) fn adjust_defaults(&self, scene: &mut Scene) {
        if let Self::Phylo(env) = self
            && env.looks_ahead()
        {
            defaults::with_lookahead(scene, env.names.len());
        }
        let Self::FactorGraph(graph) = self else { return };
        if graph.fixed_order {
            // There is only one path to an object.
            scene.log.pearson_paths = 1;
        }
        if scene.preset == Preset::Paper {
            return;
        }
        if graph.has_zeros() {
            // Dead ends have very large residuals.
            scene.loss.huber = 4.0;
        }
        if graph.lookahead_is_exact() == Some(false) {
            // Trusted at once, an approximate lookahead can lead the policy to one mode for good.
            (scene.rollout.annealing, scene.network.trust) = ((8.0, 0.5), 0.125);
        }
        if graph.lookahead_is_exact() == Some(true) {
            // The hints are the optimal policy, so there is nothing to explore.
            (scene.rollout.epsilon, scene.rollout.annealing) = ((0.0, 0.0, 0.5), (1.0, 0.5));
            (scene.iterations, scene.optimiser.rate, scene.optimiser.actor_rate) = (300, 3e-4, 3e-4);
        }
    }
}

pub(super) struct Built {
    pub problem: Problem,
    pub counts: [(&'static str, usize); 2],
    pub notes: Vec<String>,
    pub evidence: Option<Source>,
    /// The scene with the problem's own settings resolved.
    pub settled: Scene,
}

pub(super) fn build(scene: &Scene, label: &str, data: Option<&Source>, finder: &Finder<'_>) -> Result<Built> {
    let (simulated, generated) = (scene.bayes_net.simulated_variables, scene.factor_graph.generator != Generator::None);
    require!(
        usize::from(data.is_some()) + usize::from(simulated > 0) + usize::from(generated) == 1,
        "{label}: give exactly one of `data`, `bayes_net.simulated_variables` and `factor_graph.generator`"
    );
    let mut rng = Rng::new(scene.problem_seed, Stream::Problem, 0);
    let Some(data) = data else {
        if generated {
            return generated_graph(scene, finder, &mut rng).map_err(|error| Patch::blame(finder.patches, error));
        }
        let (table, truth) =
            simulate(simulated, scene.bayes_net.simulated_rows, scene.bayes_net.noise_variance, &mut rng);
        return network(scene, table, Some(truth), finder);
    };
    let (text, in_data) = (data.text()?, |error: Error| error.within(data.label()));
    let format = Format::of(&text.text);
    let mut built = match format.alignment(&text.text, crate::formats::alignment::Dots::Auto) {
        Some(alignment) => alignment.and_then(|alignment| trees(scene, alignment, finder.patches)).map_err(in_data)?,
        None if format == Format::Uai => model(scene, &uai::read(&text.text).map_err(in_data)?, data, finder)?,
        None => network(scene, observations(&text.text, &scene.bayes_net).map_err(in_data)?, None, finder)?,
    };
    built.notes.extend(text.note);
    Ok(built)
}

fn trees(scene: &Scene, alignment: Alignment, patches: &[Patch]) -> Result<Built> {
    let mut settled = scene.clone();
    let settings = &mut settled.phylo;
    let mut env = Phylo::new(&alignment, settings.gaps, settings.scale, settings.backward)?;
    if !patches.iter().any(|patch| patch.sets("phylo.lookahead")) {
        settings.lookahead = defaults::has_lookahead(scene, env.names.len(), env.priced_blocks());
    }
    if settings.lookahead {
        env.look_ahead(scene.alpha);
    }
    let gaps = match settings.gaps {
        Gaps::Missing => "Gaps are missing data; --set phylo.gaps=fifth-state counts them as a state.",
        Gaps::FifthState => "Gaps are a fifth state; --set phylo.gaps=missing treats them as missing data.",
    };
    let counts = [("taxa", alignment.names.len()), ("sites", alignment.rows[0].len())];
    let notes = [vec![gaps.to_owned()], alignment.notes].concat();
    Ok(Built { problem: Problem::Phylo(env), counts, notes, evidence: None, settled })
}

fn observations(text: &str, settings: &BayesNetSettings) -> Result<Table> {
    let &BayesNetSettings { ref drop_columns, drop_incomplete_rows, decimal, header_line, .. } = settings;
    let mut table = table::read(
        text,
        table::Options { drop_columns, drop_incomplete_rows, decimal, header_line, observations: true },
    )?;
    table.check_spread(drop_columns)?;
    if settings.standardise {
        table.standardise();
        table
            .notes
            .push("Columns are standardised; --set bayes_net.standardise=false uses them as they are.".to_owned());
    } else {
        table.notes.push("Columns are used as they are, not standardised.".to_owned());
    }
    Ok(table)
}

fn prior(settings: &BayesNetSettings, names: &[String]) -> Result<Prior> {
    let d = names.len();
    let edge = |setting: &str, from: &str, to: &str| {
        let find =
            |name| model_string::find(name, names).map_err(|error| error.within(format!("`bayes_net.{setting}`")));
        Ok::<_, Error>((find(from)?, find(to)?))
    };
    let mut prior = Prior {
        max_parents: settings.max_parents,
        edge_logs: vec![settings.edge_log_prior; d * d],
        ..Prior::uniform(d)
    };
    for (from, to) in &settings.forbidden {
        let (parent, child) = edge("forbidden", from, to)?;
        prior.forbidden[child] |= 1 << parent;
    }
    for (from, to, log_prior) in &settings.edge_log_priors {
        let (parent, child) = edge("edge_log_priors", from, to)?;
        prior.edge_logs[child * d + parent] = *log_prior;
    }
    Ok(prior)
}

/// The graph in an adjacency matrix whose rows, in the order of its columns, are the parents.
fn adjacency(text: &str, names: &[String]) -> Result<Vec<u64>> {
    let matrix = table::read(text, table::Options { observations: false, ..table::Options::PLAIN })?;
    let is_square = matrix.names.len() == names.len() && matrix.file_rows == names.len();
    require!(
        is_square && matrix.columns.iter().flatten().all(|&x| x == 0.0 || x == 1.0),
        "give a {0} × {0} matrix of 0 and 1 with a header",
        names.len()
    );
    let order = matrix.names.iter().map(|name| model_string::find(name, names)).collect::<Result<Vec<_>>>()?;
    let mut parents = vec![0; names.len()];
    for (&child, column) in order.iter().zip(&matrix.columns) {
        parents[child] = order.iter().zip(column).map(|(parent, &x)| (x as u64) << parent).sum();
    }
    Ok(parents)
}

fn network(scene: &Scene, mut table: Table, simulated: Option<Vec<u64>>, finder: &Finder<'_>) -> Result<Built> {
    const TRUTH: &str = "bayes_net.true_graph";
    let (names, mut settled) = (&table.names, scene.clone());
    let settings = &mut settled.bayes_net;
    if names.len() > FEW_VARIABLES && !finder.patches.iter().any(|patch| patch.sets("bayes_net.max_parents")) {
        settings.max_parents = 6;
    }
    if settings.max_parents + 1 < names.len() {
        table.notes.push(format!(
            "A variable has at most {} parents; `bayes_net.max_parents` changes that.",
            settings.max_parents
        ));
    }
    let blame = |error| Patch::blame(finder.patches, error);
    let scorer = Scorer::new(&table.columns, settings.score, settings.noise_variance);
    require!(
        scorer.is_finite(),
        "{}",
        blame(input!("the numbers are too large to score as they are; set `bayes_net.standardise`"))
    );
    let mut env = BayesNet::new(names.clone(), scorer, prior(settings, names).map_err(blame)?, scene.alpha);
    let given = match settings.true_graph.as_str() {
        "" => None,
        text if text.starts_with('[') => {
            Some(model_string::parse(text, names).map_err(|error| blame(error.within(format!("`{TRUTH}`"))))?)
        }
        path => {
            let file = finder.open(TRUTH, path)?;
            Some(adjacency(&file.text()?.text, names).map_err(|error| error.within(file.label()))?)
        }
    };
    if let Some(parents) = &given {
        settings.true_graph = model_string::write(names, parents);
    }
    env.truth = given.or(simulated);
    let counts = [("variables", table.file_columns), ("rows", table.file_rows)];
    Ok(Built { problem: Problem::BayesNet(env), counts, notes: table.notes, evidence: None, settled })
}

fn generated_graph(scene: &Scene, finder: &Finder<'_>, rng: &mut Rng) -> Result<Built> {
    let settings = &scene.factor_graph;
    require!(
        ["", "auto"].contains(&settings.evidence.as_str()),
        "`factor_graph.evidence` applies only to a model read from a file; remove it"
    );
    let factors = generate(settings.generator, settings.variables, settings.values, rng)?;
    graph(scene, vec![settings.values; settings.variables], &factors, &[], finder)
}

fn model(scene: &Scene, model: &uai::Model, data: &Source, finder: &Finder<'_>) -> Result<Built> {
    let beside = |path: &PathBuf| {
        let unzipped =
            if path.extension().is_some_and(|ending| ending == "gz") { path.with_extension("") } else { path.clone() };
        let names = [(&unzipped, ".evid"), (path, ".evid"), (&unzipped, ".evid.gz")];
        names
            .into_iter()
            .map(|(path, ending)| {
                PathBuf::from([path.as_os_str(), ending.as_ref()].join("".as_ref() as &std::ffi::OsStr))
            })
            .find(|path| path.is_file())
    };
    let file = match scene.factor_graph.evidence.as_str() {
        "" => None,
        "auto" => data.path.as_ref().and_then(beside).map(|path| Source::read(&path)).transpose()?,
        path => Some(finder.open("factor_graph.evidence", path)?),
    };
    let evidence = match &file {
        Some(file) if !file.bytes.trim_ascii().is_empty() => {
            uai::read_evidence(&file.text()?.text, &model.sizes).map_err(|error| error.within(file.label()))?
        }
        _ => Vec::new(),
    };
    let label = file
        .iter()
        .filter(|_| !evidence.is_empty())
        .fold(data.label(), |model, file| format!("{model} with {}", file.label()));
    let mut built = graph(scene, model.sizes.clone(), &Factor::of_model(model), &evidence, finder)
        .map_err(|error| error.within(label))?;
    let applied =
        file.as_ref().map(|file| format!("The evidence in {} is applied: {} observed.", file.label(), evidence.len()));
    built.notes.insert(
        0,
        applied.unwrap_or_else(|| "No evidence is applied; MODEL.uai.evid beside the model would be.".to_owned()),
    );
    Ok(Built { evidence: file, ..built })
}

fn graph(
    scene: &Scene,
    sizes: Vec<usize>,
    factors: &[Factor],
    evidence: &[(usize, usize)],
    finder: &Finder<'_>,
) -> Result<Built> {
    let (mut settled, counts) = (scene.clone(), [("variables", sizes.len()), ("factors", factors.len())]);
    let settings = &mut settled.factor_graph;
    if !finder.patches.iter().any(|patch| patch.sets("factor_graph.lookahead")) {
        // Each factor and each variable can give rise to a table of its own.
        settings.lookahead = settings.lookahead.min(LOOKAHEAD_ENTRIES / (sizes.len() + factors.len()));
    }
    let env = FactorGraph::new(sizes, factors, evidence, settings.order, settings.lookahead, scene.alpha)?;
    let note = match (settings.order, env.lookahead_is_exact()) {
        (Order::Any, _) => "Variables are assigned in any order.",
        (_, None) => "Variables are assigned in a fixed order.",
        (_, Some(false)) => "Variables are assigned in a fixed order, guided by an approximate lookahead.",
        (_, Some(true)) => {
            "Variables are assigned in a fixed order. The lookahead is exact here, so there is little left to learn."
        }
    };
    Ok(Built { problem: Problem::FactorGraph(env), counts, notes: vec![note.to_owned()], evidence: None, settled })
}
