"""The whole penalty path, against peers that find its end alone.

Each time is the least of five runs, without reading or writing. Ours is `solve_seconds` in a new
process, and a peer's is the call in a warm interpreter. Clarabel has its default settings, and its
time includes its set-up, as ours does. An error is the distance from the published optimum:
relative, or absolute below 1. scikit-learn's NMF is its default coordinate descent from NNDSVDa,
run to a tolerance of 1e-6.
"""

import csv
import statistics
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import clarabel
import numpy as np
from scipy.optimize import nnls
from sklearn.decomposition import NMF

import qps
from harness import CORPUS, Array, fastest, least_seconds, scratch, table

FOLDER = CORPUS / "maros-meszaros"


def stored(name: str, values: Array) -> Path:
    np.savetxt(scratch(name), values, delimiter=",", fmt="%.17g")
    return scratch(name)


def clarabel_objective(program: qps.Program) -> float:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    inequalities = len(program.b) - program.equalities
    cones = [clarabel.ZeroConeT(program.equalities), clarabel.NonnegativeConeT(inequalities)]
    solver = clarabel.DefaultSolver(program.p, program.q, program.a, program.b, cones, settings)
    return float(solver.solve().obj_val) + program.constant


def quadratic_rows() -> Iterator[list[object]]:
    times: list[tuple[float, float]] = []
    with (FOLDER / "optimal.tsv").open() as file:
        problems = list(csv.DictReader(file, delimiter="\t"))
    for problem in problems:
        path, optimum = FOLDER / problem["file"], float(problem["optimal"])
        run = fastest("solve", path, "-o", scratch("solve"))
        peer = partial(clarabel_objective, qps.read(path))
        ours, theirs = run.solve_seconds, least_seconds(peer)
        times.append((ours, theirs))
        errors = np.abs(np.array([run.report["objective"], peer()]) - optimum) / max(
            1, abs(optimum)
        )
        yield [
            path.stem,
            len(run.report["knots"]),
            *(f"{error:.0e}" for error in errors),
            f"{1e3 * ours:.2f}",
            f"{1e3 * theirs:.2f}",
            f"{ours / theirs:.2f}",
        ]
    medians = [f"{1e3 * statistics.median(column):.2f}" for column in zip(*times, strict=True)]
    ratio = statistics.median(ours / theirs for ours, theirs in times)
    yield ["median of each column", "", "", "", *medians, f"{ratio:.2f}"]


def least_squares_rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    gaussian, positive = rng.standard_normal((1000, 200)), rng.random((1000, 200))
    sparse = rng.random(200) * (rng.random(200) < 0.2)
    cases = {
        "Gaussian A and b": (gaussian, rng.standard_normal(1000)),
        "uniform A and b": (positive, rng.random(1000)),
        "uniform A, sparse x and noise": (positive, positive @ sparse + rng.normal(0, 0.1, 1000)),
    }
    for name, (a, b) in cases.items():
        run = fastest("nnls", stored("A.csv", a), stored("b.csv", b), "-o", scratch("nnls"))
        theirs = least_seconds(partial(nnls, a, b))
        yield [
            name,
            len(run.report["knots"]),
            f"{np.abs(nnls(a, b)[0] - run.report['x']).max():.0e}",
            f"{1e3 * run.solve_seconds:.2f}",
            f"{1e3 * theirs:.2f}",
            f"{run.solve_seconds / theirs:.2f}",
        ]


def factorization_rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    product = rng.random((500, 10)) @ rng.random((10, 200))
    topics = rng.gamma(0.3, size=(500, 15)) @ rng.gamma(0.3, size=(15, 200))
    cases = {
        "rank 10 and noise": np.abs(product + rng.normal(0, 0.1, product.shape)),
        "counts of 15 topics": rng.poisson(topics).astype(np.float64),
        "uniform": rng.random((500, 200)),
    }
    for name, x in cases.items():
        run = fastest("nmf", stored("X.csv", x), "--rank", 10, "-o", scratch("nmf"), repeats=2)
        errors = run.report["errors"]
        started = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            peer = NMF(10, init="nndsvda", tol=1e-6, max_iter=2000, random_state=0).fit(x)
        theirs = time.perf_counter() - started
        yield [
            name,
            len(errors),
            int((np.diff(errors) > 0).sum()),
            f"{errors[-1] / peer.reconstruction_err_:.4f}",
            f"{run.solve_seconds:.3f}",
            f"{theirs:.3f}",
        ]


def main() -> None:
    errors, times = ["error", "Clarabel's error"], ["path, ms", "Clarabel, ms", "ratio"]
    table(["Maros-Meszaros", "knots", *errors, *times], quadratic_rows())
    times = ["path, ms", "SciPy, ms", "ratio"]
    table(["NNLS, 1000×200", "knots", "largest difference in x", *times], least_squares_rows())
    fits = ["sweeps", "rises", "error / scikit-learn's", "seconds", "scikit-learn, seconds"]
    table(["NMF, 500×200 at rank 10", *fits], factorization_rows())


if __name__ == "__main__":
    main()
