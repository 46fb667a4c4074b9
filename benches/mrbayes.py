"""MrBayes on DS1 under JC69, for the table of results.py. It needs Debian's `mrbayes`.

MrBayes needs one analysis for the splits, and another, by stepping stones, for the marginal likelihood.
"""

import re
import subprocess
from pathlib import Path

from runs import ROOT, RUNS, Truth, cpu_seconds

GENERATIONS = 150_000

MODEL = "lset nst=1; prset statefreqpr=fixed(equal) brlenspr=unconstrained:exponential(10);"


def mrbayes(name: str, commands: str) -> tuple[Path, float]:
    """Its directory and CPU seconds."""
    folder = RUNS / f"mrbayes_{name}"
    if not (folder / "seconds").exists():
        records = [record.split("\n", 1) for record in (ROOT / "scenes/data/ds1.fasta").read_text().split(">")[1:]]
        sequences = ["".join(sites.split()) for _, sites in records]
        matrix = "".join(f"t{place} {sites}\n" for place, sites in enumerate(sequences))
        sizes = f"dimensions ntax={len(sequences)} nchar={len(sequences[0])};"
        data = f"begin data; {sizes} format datatype=dna gap=- missing=?; matrix\n{matrix}; end;"
        folder.mkdir(parents=True, exist_ok=True)
        block = f"begin mrbayes; set autoclose=yes nowarn=yes seed=1 swapseed=1; {MODEL} {commands} quit; end;"
        (folder / "ds1.nex").write_text(f"#NEXUS\n{data}\n{block}\n")
        before = cpu_seconds()
        (folder / "log").write_bytes(subprocess.check_output(["mb", "ds1.nex"], cwd=folder))
        (folder / "seconds").write_text(str(cpu_seconds() - before))
    return folder, float((folder / "seconds").read_text())


def splits(folder: Path) -> dict[str, float]:
    """Of its two runs pooled."""
    parts, supports = (
        [line.split() for line in (folder / f"ds1.nex.{ending}").read_text().splitlines() if line[:1].isdigit()]
        for ending in ("parts", "tstat")
    )
    bits = {number: sum(1 << place for place, mark in enumerate(marks) if mark == "*") for number, marks in parts}
    return {str(bits[row[0]]): float(row[2]) for row in supports}


def lines(truth: Truth, may_run: bool) -> list[list[str]]:
    """Each analysis with its CPU seconds, its worst split error and its miss in log Z."""
    if not may_run and not (RUNS / "mrbayes_stones/seconds").exists():
        return []
    chains, chain_seconds = mrbayes("chains", f"mcmc ngen={GENERATIONS} samplefreq=50; sumt minpartfreq=0.005;")
    stones, stone_seconds = mrbayes("stones", f"ss ngen={4 * GENERATIONS} nchains=1 samplefreq=50;")
    log_z = float(re.findall(r"Mean:\s+(-[\d.]+)", (stones / "log").read_text())[-1])
    return [
        ["MrBayes, MCMC", f"{chain_seconds:.0f}", f"{truth.error(splits(chains)):.3f}", "–"],
        ["MrBayes, stepping stones", f"{stone_seconds:.0f}", "–", f"{abs(log_z - (truth.log_z or 0)):.2f}"],
    ]
