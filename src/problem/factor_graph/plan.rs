//! Elimination on scopes alone: which tables are summed together, and how large the results are.

/// Tables that are summed together. They are numbered with the factors first and then the messages.
#[derive(Clone)]
pub struct Group {
    pub inputs: Vec<usize>,
    /// The variables that remain.
    pub scope: Vec<usize>,
    /// The table that it makes, and the position of the bucket that this goes to, if any.
    pub message: usize,
    pub receiver: Option<usize>,
}

/// Variables are summed out from the last in the order to the first. A bucket whose table would
/// pass the limit is split into several groups.
pub struct Plan {
    /// By position in the order.
    pub buckets: Vec<Vec<Group>>,
    /// The entries of every table, by its number.
    pub entries: Vec<f64>,
    pub factors: usize,
}

pub fn entries(scope: &[usize], sizes: &[usize]) -> f64 {
    scope.iter().map(|&v| sizes[v] as f64).product()
}

impl Plan {
    /// Every variable of the `scopes` must be in the `order`.
    pub fn new(order: &[usize], sizes: &[usize], mut scopes: Vec<Vec<usize>>, limit: f64) -> Self {
        let mut position = vec![0; sizes.len()];
        order.iter().enumerate().for_each(|(i, &v)| position[v] = i);
        let last = |scope: &[usize]| scope.iter().map(|&v| position[v]).max();
        let (mut waiting, factors) = (vec![Vec::new(); order.len()], scopes.len());
        scopes
            .iter()
            .enumerate()
            .for_each(|(table, scope)| last(scope).into_iter().for_each(|at| waiting[at].push(table)));
        let mut buckets = vec![Vec::new(); order.len()];
        for (at, &variable) in order.iter().enumerate().rev() {
            let mut tables = std::mem::take(&mut waiting[at]);
            tables.sort_by(|&a, &b| entries(&scopes[b], sizes).total_cmp(&entries(&scopes[a], sizes)));
            let blank = Group { inputs: Vec::new(), scope: Vec::new(), message: 0, receiver: None };
            let mut groups = vec![blank.clone()];
            for table in tables {
                let added = |group: &Group| -> Vec<_> {
                    scopes[table].iter().copied().filter(|v| *v != variable && !group.scope.contains(v)).collect()
                };
                let fits = |group: &Group| {
                    let (added, held) = (added(group), entries(&group.scope, sizes) * sizes[variable] as f64);
                    group.inputs.is_empty() || added.is_empty() || held * entries(&added, sizes) <= limit
                };
                let index = groups.iter().position(fits).unwrap_or(groups.len());
                groups.extend((index == groups.len()).then(|| blank.clone()));
                let added = added(&groups[index]);
                groups[index].scope.extend(added);
                groups[index].inputs.push(table);
            }
            for group in &mut groups {
                // With the next variables to go varying slowest, sums run over long stretches of memory.
                group.scope.sort_by_key(|&v| std::cmp::Reverse(position[v]));
                (group.message, group.receiver) = (scopes.len(), last(&group.scope));
                group.receiver.into_iter().for_each(|receiver| waiting[receiver].push(group.message));
                scopes.push(group.scope.clone());
            }
            buckets[at] = groups;
        }
        Self { buckets, entries: scopes.iter().map(|scope| entries(scope, sizes)).collect(), factors }
    }

    pub fn is_exact(&self) -> bool {
        self.buckets.iter().all(|groups| groups.len() == 1)
    }

    /// The entries of all the messages.
    pub fn total(&self) -> f64 {
        self.entries[self.factors..].iter().sum()
    }
}
