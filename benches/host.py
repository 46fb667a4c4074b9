"""The host's CPU time for a trajectory of the default recipe for trees, on Linux.

It is that of every thread but the driver's, so it needs no help from the binary, and GFN_GPU can name any release.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runs import BINARY, rows, simulated_alignment, table

SECONDS = 6


def host_seconds(process: int) -> float:
    """Threads are numbered as they start. The pool that steps environments is the last, and has the process's name."""
    tasks = sorted(Path(f"/proc/{process}/task").iterdir(), key=lambda task: int(task.name))
    own = [task for task in tasks if (task / "comm").read_text() == (tasks[0] / "comm").read_text()]
    fields = [(task / "stat").read_text().rpartition(")")[2].split() for task in {tasks[0], *own}]
    return sum(int(field[11]) + int(field[12]) for field in fields) / os.sysconf("SC_CLK_TCK")


def measure(problem: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        flags = "--iterations 5000 --set log.every=4 --set log.samples=1".split()
        process = subprocess.Popen([BINARY, "run", problem, "--out", out, *flags], stderr=subprocess.DEVNULL)

        def next_row() -> tuple[int, float]:
            metrics = Path(out, "metrics.csv")
            before = len(rows(metrics)) if metrics.exists() else 0
            while not metrics.exists() or len(rows(metrics)) <= before:
                if process.poll() is not None:
                    raise SystemExit(f"the run on {problem} failed")
                time.sleep(0.02)
            return int(rows(metrics)[-1]["trajectories"]), host_seconds(process.pid)

        try:
            first = next_row()
            time.sleep(SECONDS)
            last = next_row()
        finally:
            process.kill()
            process.wait()
    return 1e3 * (last[1] - first[1]) / (last[0] - first[0])


if __name__ == "__main__":
    names = sys.argv[1:] or ["phylo_ds1", "phylo_ds8", "16", "32", "64", "128", "256"]
    paths = [str(simulated_alignment(int(name), 1000)) if name.isdigit() else name for name in names]
    print(table(["Taxa or scene", *names], [["ms", *(f"{measure(path):.2f}" for path in paths)]]))
