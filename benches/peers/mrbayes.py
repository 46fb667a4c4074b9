"""MrBayes beside gfn-gpu on DS1 under JC69, each for about the same CPU time. It needs Debian's `mrbayes`.

Both are held to the long runs in ../reference. MrBayes needs one analysis for the splits, and another,
by stepping stones, for the marginal likelihood.
"""

import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from runs import ROOT, RUNS, cited, cpu_seconds, run, table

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


if __name__ == "__main__":
    generations, truth = int(sys.argv[1]) if len(sys.argv) > 1 else 150_000, cited("ds1_jc69")
    chains, chain_seconds = mrbayes(
        f"mcmc_{generations}", f"mcmc ngen={generations} samplefreq=50; sumt minpartfreq=0.005;"
    )
    stones, stone_seconds = mrbayes(f"ss_{generations}", f"ss ngen={4 * generations} nchains=1 samplefreq=50;")
    log_z = float(re.findall(r"Mean:\s+(-[\d.]+)", (stones / "log").read_text())[-1])
    lines = [
        ["MrBayes, MCMC", f"{chain_seconds:.0f}", f"{truth.error(splits(chains)):.3f}", "–"],
        ["MrBayes, stepping stones", f"{stone_seconds:.0f}", "–", f"{abs(log_z - (truth.log_z or 0)):.2f}"],
    ]
    for flags in ["--minutes 0.5 --precision 0.003", "--minutes 1.5"]:
        ours = run(f"phylo_ds1 --model jc69 {flags}")
        miss, error = abs(ours.summary["estimate"]["log_z"] - truth.log_z), truth.error(ours.probabilities())
        lines.append([f"gfn-gpu, `{flags}`", f"{ours.cpu:.0f}", f"{error:.3f}", f"{miss:.2f}"])
    print(table(["Program", "CPU s", "Worst split error", "Miss in the log marginal likelihood"], lines))
