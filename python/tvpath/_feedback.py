"""What a call tells its caller beside the result: progress and warnings."""

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeAlias


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped before it reached its tolerance, or the end of its path."""


class Progress(NamedTuple):
    """Where a solve stands.

    A ``progress`` callback gets one twenty times a second and at the end, on the calling thread.
    To cancel the solve, it raises an exception, which the caller then gets.

    Attributes
    ----------
    rho : float
        The weight being worked on.
    fraction : float
        An estimate, from 0 to 1, of how much is done. For a convex program it is 0 until the end.
    steps : int
        The knots passed, or the sweeps of ``nmf``.
    """

    rho: float
    fraction: float
    steps: int


Callback: TypeAlias = Callable[[Progress], object]


def relay(
    progress: Callback | None, start: float = 0.0, end: float = 1.0
) -> Callable[[float, float, int], object] | None:
    """The native module's callback, for the part of the work from `start` to `end`."""
    if progress is None:
        return None
    if not callable(progress):
        raise TypeError(f"progress must be callable, not {type(progress).__name__}")

    def report(rho: float, fraction: float, steps: int) -> object:
        return progress(Progress(rho, (1 - fraction) * start + fraction * end, steps))

    return report


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warns, and blames the nearest line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
