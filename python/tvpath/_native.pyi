from os import PathLike
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Path", "Polyline", "denoise", "nmf", "nnls", "solve_file", "solve_qp"]

_Floats: TypeAlias = NDArray[np.float64]
_Triplets: TypeAlias = tuple[tuple[int, ...], NDArray[np.uintp], NDArray[np.uintp], _Floats]
_Fields: TypeAlias = dict[str, Any]

def denoise(samples: NDArray[Any], alpha: NDArray[Any] | None, keywords: _Fields) -> _Fields: ...

@final
class Path:
    def __new__(
        cls, samples: NDArray[Any], alpha: NDArray[Any] | None, keywords: _Fields
    ) -> Self: ...
    @property
    def rhos(self) -> list[float]: ...
    @property
    def suggested_rho(self) -> float | None: ...
    def descend(self, rho: float, keywords: _Fields) -> _Fields: ...

@final
class Polyline:
    def __new__(cls, json: str) -> Self: ...
    def __reduce__(self) -> tuple[type[Self], tuple[str]]: ...
    def at(self, rho: float) -> _Floats | None: ...

def solve_qp(
    objective: tuple[_Triplets, _Floats],
    inequalities: tuple[_Triplets, _Floats] | None,
    equalities: tuple[_Triplets, _Floats] | None,
    bounds: tuple[_Floats | None, _Floats | None],
    keywords: _Fields,
) -> _Fields: ...
def nnls(a: _Floats, b: _Floats, keywords: _Fields) -> _Fields: ...
def solve_file(path: str | PathLike[str], keywords: _Fields) -> _Fields: ...
def nmf(x: _Floats, keywords: _Fields) -> _Fields: ...
