"""The cost of a lasso knot, beside scikit-learn's `lars_path` on the same problem.

    benches/run knots

`tvpath path` traces 2,500 knots of the 112×91 lighthouse. Its time is the least `solve_seconds` of
three runs, which includes the Cholesky factor and the last frame.

`lars_path` needs the design matrix, which takes 1.6 GB; forming it is not timed. It traces only the
first 200 knots, which are its cheapest. The last column shows that both solve one problem: it is
the largest relative difference between their first 100 knots.
"""

import csv
import time

import numpy as np
from scipy.fft import dctn, idctn
from sklearn.linear_model import lars_path

from harness import CORPUS, Array, fastest, read, scratch, table

PHOTO = CORPUS / "lighthouse" / "noisy.png"
KNOTS = 2500
PEER_KNOTS = 200
COMPARED = 100


def design(height: int, width: int) -> Array:
    """`L⁺Dᵀ`: the penalised columns of `B`, each less its mean, which takes out the intercept."""
    down, across = (4 * np.sin(np.pi * np.arange(n) / (2 * n)) ** 2 for n in (height, width))
    eigenvalues = down[:, None] + across
    eigenvalues[0, 0] = np.inf
    pixel = np.arange(height * width).reshape(height, width)
    starts = np.concatenate([pixel[:, :-1].ravel(), pixel[:-1].ravel()])
    ends = np.concatenate([pixel[:, 1:].ravel(), pixel[1:].ravel()])
    columns = np.zeros((len(starts), pixel.size))
    for column, start, end in zip(columns, starts, ends, strict=True):
        column[[start, end]] = -1, 1
        column[:] = idctn(dctn(column.reshape(height, width)) / eigenvalues).ravel()
    return columns.T


def peer(image: Array) -> tuple[float, Array]:
    """The seconds for each knot, and the knots."""
    matrix, response = design(*image.shape), (image - image.mean()).ravel()
    start = time.perf_counter()
    alphas, _, _ = lars_path(matrix, response, method="lasso", max_iter=PEER_KNOTS, copy_X=False)
    return (time.perf_counter() - start) / (len(alphas) - 1), alphas * image.size


def main() -> None:
    folder = scratch("knots")
    options = ["--model", "lasso", "--rho", 0.06, "--max-knots", KNOTS, "-o", folder]
    run = fastest("path", PHOTO, *options, repeats=3)
    with open(folder / "knots.csv") as file:
        knots = np.array([float(row["rho"]) for row in csv.DictReader(file)])
    ours = run.solve_seconds / run.report["knots"]
    theirs, their_knots = peer(read(PHOTO))
    difference = np.abs(their_knots[:COMPARED] / knots[:COMPARED] - 1).max()
    row = {
        "knots": run.report["knots"],
        "seconds": f"{run.solve_seconds:.2f}",
        "peak MB": f"{run.peak_megabytes:.0f}",
        "ms a knot": f"{1e3 * ours:.2f}",
        "`lars_path`, ms a knot": f"{1e3 * theirs:.1f}",
        "ratio": f"{theirs / ours:.0f}×",
        "knots differ by": f"{difference:.0e}",
    }
    table(list(row), [list(row.values())])


if __name__ == "__main__":
    main()
