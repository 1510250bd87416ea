"""The whole penalty path, against peers that find its end alone.

`maros_meszaros.rs` times the quadratic programs. Of the others, each time is the least of five
runs, without reading or writing. Ours is `solve_seconds` in a new process, and a peer's is the
call in a warm interpreter. scikit-learn's NMF is its default coordinate descent from NNDSVDa,
run to a tolerance of 1e-6.
"""

import subprocess
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import nnls
from sklearn.decomposition import NMF

from harness import ROOT, Array, fastest, least_seconds, scratch, table


def stored(name: str, values: Array) -> Path:
    np.savetxt(scratch(name), values, delimiter=",", fmt="%.17g")
    return scratch(name)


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
    subprocess.run(["cargo", "bench", "--quiet", "--bench", "maros_meszaros"], cwd=ROOT, check=True)
    times = ["path, ms", "SciPy, ms", "ratio"]
    table(["NNLS, 1000×200", "knots", "largest difference in x", *times], least_squares_rows())
    fits = ["sweeps", "rises", "error / scikit-learn's", "seconds", "scikit-learn, seconds"]
    table(["NMF, 500×200 at rank 10", *fits], factorization_rows())


if __name__ == "__main__":
    main()
