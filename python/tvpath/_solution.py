"""The end of a convex program's path, and the way there."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats
from ._feedback import Callback, ConvergenceWarning, relay, warn

# A native solver with its problem. It takes the keywords, and gives the report.
Solver: TypeAlias = Callable[[dict[str, Any]], dict[str, Any]]


class Knot(NamedTuple):
    """A weight at which the path has a kink: it hits a constraint's boundary, or escapes it."""

    rho: float
    event: Literal["hit", "escape"]
    constraint: str


@dataclass(frozen=True)
class Resolver:
    """Finds the points of a path that is not stored whole, by following it again."""

    solver: Solver
    limits: dict[str, Any]

    def points(self, rhos: list[float]) -> list[Any]:
        reached = dict(self.solver({**self.limits, "at": rhos})["at"])
        return [reached.get(rho) for rho in rhos]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The path of the minimiser of ``f + rho·Σ|g| + rho·Σ max(0, h)``, and its end.

    Attributes
    ----------
    status : {'optimal', 'infeasible', 'unbounded', 'limit', 'failed'}
        How the solve ended. After the last two there was a ``ConvergenceWarning``.
    reason : str or None
        Why, unless the status is ``'optimal'``.
    x : ndarray
        The last point of the path.
    variables : tuple of str
        The names of its entries.
    objective : float
        The objective at ``x``.
    multipliers : ndarray
        λ and μ of the Lagrangian ``f + λᵀg + μᵀh``, where ``g = 0`` and ``h ≤ 0``.
    constraints : tuple of str
        The names of their entries.
    max_violation : float
        The most by which ``x`` misses a constraint.
    rho : float
        The weight at which the path stopped moving.
    knots : tuple of Knot
        Every hit and escape, in order.
    blocks : tuple of ndarray
        The matrices of a semidefinite program. A diagonal one has one axis.
    amended : str or None
        The term that was added to an objective without a unique minimum, to give it a path.
    solve_seconds : float
        The time taken.
    """

    status: Literal["optimal", "infeasible", "unbounded", "limit", "failed"]
    reason: str | None
    x: Floats
    variables: tuple[str, ...] = field(repr=False)
    objective: float
    multipliers: Floats = field(repr=False)
    constraints: tuple[str, ...] = field(repr=False)
    max_violation: float
    rho: float
    knots: tuple[Knot, ...] = field(repr=False)
    blocks: tuple[Floats, ...] = field(repr=False)
    amended: str | None
    solve_seconds: float
    _path: _native.Polyline | Resolver = field(repr=False)

    def at(self, rho: ArrayLike) -> Floats:
        """The exact minimiser at a weight, or at each of many.

        The path of a quadratic program is stored, up to four million numbers. Any other is
        followed again in each call, so ask for all weights at once.

        Parameters
        ----------
        rho : float or array_like
            Weights from 0 on, in any order.

        Returns
        -------
        ndarray
            It has the shape of `rho`, and a last axis like ``x``.

        Raises
        ------
        ValueError
            If a weight is negative, or past the end of an unfinished path.

        Examples
        --------
        >>> import tvpath
        >>> tvpath.solve_qp([[1]], [-3], ub=1).at([0, 0.5, 10]).round(9)
        array([[3. ],
               [2.5],
               [1. ]])
        """
        weights = floats("rho", rho)
        rhos: list[float] = weights.ravel().tolist()
        if wrong := [weight for weight in rhos if not 0 <= weight < np.inf]:
            raise ValueError(f"rho must be a finite number, 0 or more, not {wrong[0]}")
        path = self._path
        points = path.points(rhos) if isinstance(path, Resolver) else list(map(path.at, rhos))
        for weight, point in zip(rhos, points, strict=True):
            if point is None:
                raise ValueError(f"the path did not reach rho = {weight}: it ended at {self.rho}")
        return np.array(points, np.float64).reshape(*np.shape(rho), self.x.size)


@dataclass(frozen=True, eq=False, kw_only=True)
class QpSolution(Solution):
    """A ``Solution`` of ``solve_qp``, with the multipliers also in the order of its matrices.

    At an optimum, ``Px + q + Gᵀz + Aᵀy + z_box = 0``.

    Attributes
    ----------
    z : ndarray
        One for each row of ``G``. None is negative.
    y : ndarray
        One for each row of ``A``.
    z_box : ndarray
        One for each variable: negative at its lower bound, and positive at its upper.
    """

    z: Floats = field(repr=False)
    y: Floats = field(repr=False)
    z_box: Floats = field(repr=False)


def follow(
    solver: Solver, max_knots: int | None, time_limit: float | None, progress: Callback | None
) -> dict[str, Any]:
    """Runs `solver`, and gives the fields of a `Solution`. Its doubts become warnings."""
    limits = {"max_knots": max_knots, "time_limit": time_limit, "threads": 1}
    report = solver({**limits, "progress": relay(progress)})
    for doubt in report.pop("warnings"):
        warn(doubt)
    if report["status"] in ("limit", "failed"):
        warn(f"the status is '{report['status']}': {report['reason']}", ConvergenceWarning)
    del report["at"]
    # The copy keeps the path from changing with the caller's arrays.
    path = report.pop("polyline") or Resolver(copy.deepcopy(solver), limits)
    return report | {
        "x": np.array(report["x"], np.float64),
        "variables": tuple(report["variables"]),
        "multipliers": np.array(report["multipliers"], np.float64),
        "constraints": tuple(report["constraints"]),
        "knots": tuple(map(Knot._make, report["knots"])),
        "blocks": tuple(map(np.array, report["blocks"])),
        "_path": path,
    }
