"""Convex programs from matrices and from files."""

import os
import pathlib
import tempfile
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, MatrixLike, Triplets, matrix, triplets, vector
from ._feedback import Callback, ConvergenceWarning, relay, warn
from ._solution import QpSolution, Resolver, Solution, follow


def solve_qp(
    P: MatrixLike,
    q: ArrayLike,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    *,
    max_knots: int | None = None,
    time_limit: float | None = None,
    progress: Callback | None = None,
) -> QpSolution:
    """Minimise ``½xᵀPx + qᵀx`` subject to ``Gx ≤ h``, ``Ax = b`` and ``lb ≤ x ≤ ub``.

    The solver follows the exact penalty path from the unconstrained minimum, and keeps all of it.

    Parameters
    ----------
    P : (n, n) array_like or sparse matrix
        It must be symmetric and positive semidefinite, and may be zero.
    q : (n,) array_like
    G, h : (m, n) array_like or sparse matrix, and (m,) array_like, optional
        The constraints ``G1``, ``G2`` and so on. A row whose bound is infinity is left out.
    A, b : (p, n) array_like or sparse matrix, and (p,) array_like, optional
        The constraints ``A1``, ``A2`` and so on.
    lb, ub : float or (n,) array_like, optional
        The constraints ``x1.lower``, ``x1.upper`` or ``x1.fixed``, and so on. They may be infinite.
    max_knots : int, optional
        Stop with the status ``'limit'`` after so many knots. By default they are 100,000.
    time_limit : float, optional
        The same after so many seconds.
    progress : callable, optional
        Gets a ``Progress`` now and then.

    Returns
    -------
    QpSolution
        Look at its ``status``: an infeasible or unbounded program is not an error.

    Raises
    ------
    ValueError, TypeError
        If the program is malformed, not convex or too large.

    Examples
    --------
    The point of the triangle ``x ≥ 0``, ``x₁ + x₂ ≤ 1`` that is nearest to (2, 0.5):

    >>> import numpy as np
    >>> import tvpath
    >>> fit = tvpath.solve_qp(np.eye(2), [-2, -0.5], G=[[1, 1]], h=[1], lb=0)
    >>> fit.status, fit.x.round(9)
    ('optimal', array([1., 0.]))
    >>> [(round(rho, 9), event, constraint) for rho, event, constraint in fit.knots]
    [(0.5, 'hit', 'x2.lower'), (1.0, 'hit', 'G1')]
    """
    linear = vector("q", q)
    inequalities, equalities = _rows("G", G, "h", h), _rows("A", A, "b", b)
    bounds = _bound("lb", lb, linear.size), _bound("ub", ub, linear.size)
    solver = partial(_native.solve_qp, (triplets("P", P), linear), inequalities, equalities, bounds)
    fields = follow(solver, max_knots, time_limit, progress)

    z, y = (np.zeros(rows[1].size if rows else 0) for rows in (inequalities, equalities))
    by_letter = {"G": z, "A": y, "x": np.zeros(linear.size)}
    for name, multiplier in zip(fields["constraints"], fields["multipliers"], strict=True):
        number, _, side = name[1:].partition(".")
        by_letter[name[0]][int(number) - 1] += -multiplier if side == "lower" else multiplier
    return QpSolution(**fields, z=z, y=y, z_box=by_letter["x"])


def _rows(
    name: str, rows: MatrixLike | None, side_name: str, side: ArrayLike | None
) -> tuple[Triplets, Floats] | None:
    if rows is None and side is None:
        return None
    if rows is None or side is None:
        raise ValueError(f"{name} and {side_name} must be given together")
    entries, bounds = triplets(name, rows), vector(side_name, side)
    # An empty list has no shape to tell its columns by.
    return None if bounds.size == 0 and 0 in entries[0] else (entries, bounds)


def _bound(name: str, side: ArrayLike | None, size: int) -> Floats | None:
    if side is None:
        return None
    return vector(name, side).repeat(size if np.ndim(side) == 0 else 1)


def nnls(
    A: MatrixLike,
    b: ArrayLike,
    *,
    max_knots: int | None = None,
    time_limit: float | None = None,
    progress: Callback | None = None,
) -> Solution:
    """Minimise ``½‖Ax − b‖²`` subject to ``x ≥ 0``, along the path from the least-squares fit.

    Parameters
    ----------
    A : (m, n) array_like or sparse matrix
        It may have up to 4,000 columns, and is made dense.
    b : (m,) array_like
    max_knots, time_limit, progress
        As for ``solve_qp``.

    Returns
    -------
    Solution

    Examples
    --------
    >>> import tvpath
    >>> fit = tvpath.nnls([[1, 1], [0, 1]], [2, 3])
    >>> fit.x, fit.objective
    (array([0. , 2.5]), 0.25)
    """
    solver = partial(_native.nnls, matrix("A", A), vector("b", b))
    return Solution(**follow(solver, max_knots, time_limit, progress))


def solve_file(
    path: str | os.PathLike[str],
    *,
    max_knots: int | None = None,
    time_limit: float | None = None,
    progress: Callback | None = None,
) -> Solution:
    """Follow the exact penalty path of the convex program in a file.

    Parameters
    ----------
    path : str or path-like
        Its name ends in ``.toml``, ``.json``, ``.qps``, ``.mps`` or ``.dat-s``, with ``.gz`` after
        that if it is compressed.
    max_knots, time_limit, progress
        As for ``solve_qp``.

    Returns
    -------
    Solution

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If its text is wrong, or the program is not convex or too large.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import tvpath
    >>> text = '''
    ... format = 1
    ... variables = ["x", "y"]
    ... minimize = "(x - 3)^2 + (y - 4)^2"
    ... constraints = { disc = "x^2 + y^2 <= 1" }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "disc.toml")
    ...     _ = file.write_text(text)
    ...     fit = tvpath.solve_file(file)
    >>> fit.x.round(6), fit.at(1).round(6)
    (array([0.6, 0.8]), array([1.5, 2. ]))
    """
    file = pathlib.Path(path)
    content = file.read_bytes()
    fit = Solution(**follow(partial(_native.solve_file, file), max_knots, time_limit, progress))
    if not isinstance(fit._path, Resolver):
        return fit
    return replace(fit, _path=replace(fit._path, solver=partial(_solve_copy, file.name, content)))


def _solve_copy(name: str, content: bytes, keywords: dict[str, Any]) -> dict[str, Any]:
    """Solves a file as it once was. It may have changed since, or be on another machine."""
    with tempfile.TemporaryDirectory() as folder:
        file = pathlib.Path(folder, name)
        file.write_bytes(content)
        return _native.solve_file(file, keywords)


@dataclass(frozen=True, eq=False, kw_only=True)
class Factorization:
    """``X ≈ v @ w``, with nonnegative factors.

    Attributes
    ----------
    v : (m, rank) ndarray
    w : (rank, n) ndarray
    errors : ndarray
        ``‖X − v @ w‖`` after each sweep. It never rises.
    converged : bool
        Whether the error settled before the sweeps ran out.
    solve_seconds : float
        The time taken.
    """

    v: Floats
    w: Floats
    errors: Floats = field(repr=False)
    converged: bool
    solve_seconds: float


def nmf(
    X: MatrixLike,
    rank: int,
    *,
    seed: int = 0,
    tolerance: float | None = None,
    max_sweeps: int | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Factorization:
    """Find a local minimum of ``‖X − VW‖`` over nonnegative ``V`` and ``W``.

    Parameters
    ----------
    X : (m, n) array_like or sparse matrix
        None of its entries may be negative. It is made dense.
    rank : int
        The number of columns of ``V``, up to 500.
    seed : int
        Seeds the random part of the first guess.
    tolerance : float, optional
        Stop once a sweep lowers the error by less than this fraction. By default it is 1e-6.
    max_sweeps : int, optional
        Stop after so many sweeps, with a ``ConvergenceWarning``. By default they are 2,000.
    threads : int, optional
        By default there is one for each core. The result does not depend on it.
    progress : callable, optional
        Gets a ``Progress`` now and then.

    Returns
    -------
    Factorization

    Examples
    --------
    >>> import tvpath
    >>> fit = tvpath.nmf([[1, 2], [2, 4], [3, 6]], rank=1)
    >>> (fit.v @ fit.w).round(6)
    array([[1., 2.],
           [2., 4.],
           [3., 6.]])
    """
    keywords = {"rank": rank, "seed": seed, "tolerance": tolerance, "max_sweeps": max_sweeps}
    running = {"threads": threads, "progress": relay(progress)}
    fit = Factorization(**_native.nmf(matrix("X", X), keywords | running))
    if not fit.converged:
        warn(f"the error was still falling after {fit.errors.size} sweeps", ConvergenceWarning)
    return fit
