"""Holds the stated errors to known answers, over runs of all three problems from starved to well fed.

It fails unless nine intervals in ten hold, no good run is off by over 0.08, and no rough one by over 0.3.
"""

import math
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from runs import RUNS, Run, cited, run, summed, table

WORST = {"good": 0.08, "rough": 0.3, "poor": 1.0}

# The updates of the policy, and the sweeps of all chains together.
BUDGETS = [(0, 200), (0, 3000), (5, 1000), (10, 8000), (10, 25_000)]


def spin_glass(side: int, strength: float) -> Path:
    """A square lattice with random couplings, and so with many modes."""
    rng, count, path = random.Random(side), side * side, RUNS / f"glass_{side}.uai"
    pairs = [(v, v + 1) for v in range(count) if (v + 1) % side] + [(v, v + side) for v in range(count - side)]
    fields, couplings = (
        [math.exp(rng.uniform(-s, s)) for _ in range(n)] for s, n in [(1, count), (strength, len(pairs))]
    )
    scopes = [f"1 {v}" for v in range(count)] + [f"2 {a} {b}" for a, b in pairs]
    tables = [f"2 {x} {1 / x}" for x in fields] + [f"4 {x} {1 / x} {1 / x} {x}" for x in couplings]
    RUNS.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["MARKOV", str(count), "2 " * count, str(len(scopes)), *scopes, *tables]) + "\n")
    return path


def judged(get: Callable[[str], Run | None]) -> tuple[str, bool]:
    """The table of the runs that `get` gives, and whether they pass."""
    weak = "--set factor_graph.lookahead=4"
    glasses = [str(spin_glass(side, strength)) for side, strength in [(6, 2.0), (8, 5.0)]]
    problems = [(f"{path} {weak}", partial(summed, path)) for path in glasses]
    problems += [
        (name, partial(summed, name)) for name in ["factor_graph1", "bayes_asia", "bayes_sachs", "phylo_seven"]
    ]
    problems += [("phylo_ds1", partial(cited, "ds1")), ("phylo_ds3", partial(cited, "ds3"))]
    results = []
    for problem, known in problems:
        for seed, (updates, sweeps) in enumerate(BUDGETS):
            settings = f"estimate.exact=false estimate.sweeps={sweeps} log.pearson_samples=10 log.every=100"
            flags = " --set ".join([f"--seed {seed} --iterations {updates} --samples 500", *settings.split()])
            if not (done := get(f"{problem} {flags}")):
                continue
            truth = known()
            estimate, error = done.summary["estimate"], truth.error(done.probabilities())
            miss = abs(estimate["log_z"] - (truth.log_z or 0))
            holds = (error <= estimate["probability_error"], miss <= estimate["log_z_error"])
            results.append((done.summary["verdict"], error, *holds))
    lines = []
    for verdict in WORST:
        own = [result for result in results if result[0] == verdict]
        counts = [len(own), sum(result[2] for result in own), sum(result[3] for result in own)]
        lines.append([verdict, *map(str, counts), f"{max((result[1] for result in own), default=0):.3f}"])
    header = ["Verdict", "Runs", "Probabilities within their error", "log Z within its", "Worst true error"]
    hold = all(10 * sum(result[column] for result in results) >= 9 * len(results) for column in (2, 3))
    return table(header, lines), hold and all(error <= WORST[verdict] for verdict, error, *_ in results)


if __name__ == "__main__":
    text, passed = judged(run)
    print(text)
    raise SystemExit(int(not passed))
