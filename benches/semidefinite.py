"""The whole path of SDPLIB's problems, beside Clarabel's time for the end point alone.

Both solvers have their default settings, under which Clarabel splits sparse cones into cliques.
Its time covers setting up and solving, and ours is `solve_seconds`; neither covers reading the
file. Each is the least of three runs, or one run where that takes over two seconds. Errors are
relative to the published optimum, which has between four and seven digits.
"""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import clarabel
import numpy as np
from scipy import sparse

from harness import CORPUS, least_seconds, scratch, table, tvpath

FOLDER = CORPUS / "sdplib"

# A time, a status and an objective.
Result = tuple[float, str, float]


def ours(path: Path) -> Result:
    report = tvpath("solve", path, "-o", scratch("semidefinite"), statuses=(0, 3)).report
    return report["solve_seconds"], report["status"], report["objective"]


def peer(path: Path) -> Result:
    """Solves `min cᵀx` with `Σ xᵢFᵢ − F₀` in Clarabel's cones of scaled upper triangles."""
    lines = [line for line in path.read_text().splitlines() if line[0] not in '"*']
    _, _, header, costs, *entries = (re.sub("[{}(),]", " ", line).split() for line in lines)
    sizes = np.array(header, dtype=int)
    numbers = np.array(entries, dtype=float)
    matrix, block, i, j = (numbers[:, :4].astype(int) - [0, 1, 1, 1]).T
    starts = np.cumsum([0, *np.where(sizes > 0, sizes * (sizes + 1) // 2, -sizes)])
    rows = starts[block] + np.where(sizes[block] > 0, j * (j + 1) // 2 + i, i)
    values = -numbers[:, 4] * np.where(i == j, 1, np.sqrt(2))
    columns = sparse.csc_matrix((values, (rows, matrix)), shape=(starts[-1], len(costs) + 1))
    problem = (
        sparse.csc_matrix((len(costs), len(costs))),
        np.array(costs, dtype=float),
        columns[:, 1:],
        columns[:, 0].toarray().ravel(),
        [clarabel.PSDTriangleConeT(n) if n > 0 else clarabel.NonnegativeConeT(-n) for n in sizes],
    )
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    ends = []
    seconds = least_seconds(
        lambda: ends.append(clarabel.DefaultSolver(*problem, settings).solve()), repeats=1
    )
    return seconds, str(ends[0].status), ends[0].obj_val


def best(solve: Callable[[Path], Result], path: Path) -> Result:
    first = solve(path)
    return first if first[0] > 2 else min(first, solve(path), solve(path))


def describe(result: Result, published: str) -> list[str]:
    seconds, status, objective = result
    error = "" if "infeasible" in published else f"{abs(objective / float(published) - 1):.0e}"
    return [status, error, f"{seconds:.3g}"]


def rows() -> Iterator[list[str]]:
    with (FOLDER / "optimal.tsv").open() as file:
        for problem in csv.DictReader(file, delimiter="\t"):
            path, published = FOLDER / problem["file"], problem["optimal"]
            mine, theirs = best(ours, path), best(peer, path)
            ratio = f"{mine[0] / theirs[0]:.2f}"
            yield [path.stem, *describe(mine, published), *describe(theirs, published), ratio]


if __name__ == "__main__":
    outcome = ["error", "seconds"]
    table(["problem", "tvpath", *outcome, "Clarabel", *outcome, "time ratio"], rows())
