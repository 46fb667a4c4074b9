//! From a table and settings to a problem.

use std::sync::Arc;

use super::environment::{BayesNet, FEW_VARIABLES};
use super::prior::prior;
use super::results::Networks;
use super::score::Scorer;
use super::settings::BayesNetSettings;
use super::simulate::simulate;
use super::{report, truth};
use crate::env::World;
use crate::error::{Result, input};
use crate::eval::Sample;
use crate::formats::table::{self, Table};
use crate::formats::{dot, model_string};
use crate::problem::interface::{Built, Findings, Object, Problem, Request};
use crate::problem::objects;
use crate::random::{Rng, Stream};
use crate::scene::{Patch, Setting};

fn observations(text: &str, settings: &BayesNetSettings) -> Result<Table> {
    let &BayesNetSettings { ref drop_columns, drop_incomplete_rows, decimal, header_line, .. } = settings;
    let options = table::Options {
        drop_columns,
        drop_incomplete_rows,
        decimal,
        header_line,
        observations: settings.detect_layout,
    };
    let mut table = table::read(text, options)?;
    if !settings.detect_layout
        && !table::read(text, table::Options { observations: true, ..options })
            .is_ok_and(|now| now.names == table.names)
    {
        table.notes.push(
            "The table may be misread: `bayes_net.detect_layout` is off, as in runs saved before it was added."
                .to_owned(),
        );
    }
    table.check_spread(drop_columns)?;
    table.notes.extend(table.doubts());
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

pub fn build(request: &Request<'_>) -> Result<Built> {
    const TRUTH: &str = "bayes_net.true_graph";
    let mut settings = Patch::stack(
        BayesNetSettings { detect_layout: !request.as_released, ..Default::default() },
        "bayes_net",
        request.patches,
    );
    request.blame(settings.validate())?;
    let (mut table, simulated) = match request.data {
        Some((data, text)) => (data.blame(observations(text, &settings))?, None),
        None => {
            let rng = &mut Rng::new(request.scene.problem_seed, Stream::Problem, 0);
            let (table, truth) =
                simulate(settings.simulated_variables, settings.simulated_rows, settings.noise_variance, rng);
            (table, Some(truth))
        }
    };
    let names = &table.names;
    if names.len() > FEW_VARIABLES && !request.sets("bayes_net.max_parents") {
        settings.max_parents = 6;
    }
    if settings.max_parents + 1 < names.len() {
        table.notes.push(format!(
            "A variable has at most {} parents; `bayes_net.max_parents` changes that.",
            settings.max_parents
        ));
    }
    let scorer = Scorer::new(&table.columns, settings.score, settings.noise_variance);
    if !scorer.is_finite() {
        return request
            .blame(Err(input!("the numbers are too large to score as they are; set `bayes_net.standardise`")));
    }
    let mut env = BayesNet::new(names.clone(), scorer, request.blame(prior(&settings, names))?, request.scene.alpha);
    let given = match settings.true_graph.as_str() {
        "" => None,
        text if text.starts_with('[') => {
            Some(request.blame(model_string::parse(text, names).map_err(|error| error.within(format!("`{TRUTH}`"))))?)
        }
        path => {
            let file = (request.open)(TRUTH, path)?;
            Some(file.blame(truth::adjacency(&file.text()?.text, names))?)
        }
    };
    if let Some(parents) = &given {
        settings.true_graph = model_string::write(names, parents);
    }
    env.truth = given.or(simulated);
    let (env, counts) = (Arc::new(env), [("variables", table.file_columns), ("rows", table.file_rows)]);
    let (world, settings) = (World::new(env.clone()), settings.shown());
    Ok(Built { problem: Box::new(env), world, settings, counts, notes: table.notes, attachments: Vec::new() })
}

impl Problem for Arc<BayesNet> {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn read_objects(&self, text: &str) -> Result<Vec<Object>> {
        let object = |parents: Vec<u64>| Ok(objects::at_end_of(&World::new(&**self), &self.path_to(&parents)?, ""));
        if text.starts_with("digraph") {
            return Ok(vec![object(dot::parse(text, &self.names)?)?]);
        }
        objects::each_line(text, |line| object(model_string::parse(line, &self.names)?))
    }

    fn findings(&self, _: &crate::estimate::Answer, _: &crate::estimate::Answer, samples: &[Sample]) -> Findings {
        let networks = Networks::new(self, samples);
        let mut findings =
            Findings { files: networks.files(), html: report::section(&networks), ..Findings::default() };
        if let Some(truth) = &self.truth {
            let (shd, auroc) = (networks.expected_shd(truth), networks.auroc(truth));
            findings.fields.extend([("expected_shd", shd)].into_iter().chain(auroc.map(|auroc| ("auroc", auroc))));
            findings.lines.push(("Expected SHD", format!("{shd:.2}")));
            findings.lines.extend(auroc.map(|auroc| ("AUROC", format!("{auroc:.3}"))));
        }
        findings
    }
}
