"""Whatever passes for a number, a vector or a matrix, as the native module takes it."""

from typing import Any, Protocol, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Triplets: TypeAlias = tuple[tuple[int, ...], NDArray[np.uintp], NDArray[np.uintp], Floats]


class Sparse(Protocol):
    """One of SciPy's sparse matrices or arrays."""

    def tocoo(self) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | Sparse


def is_sparse(values: object) -> TypeGuard[Sparse]:
    return hasattr(values, "tocoo")


def real_type(name: str, dtype: DTypeLike) -> np.dtype[Any]:
    checked: np.dtype[Any] = np.dtype(dtype)
    if checked.kind not in "buif":
        raise TypeError(f"{name} must be of a real number type, not {checked}")
    return checked


def packed(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """The array in row-major order, aligned, and in the machine's byte order."""
    native: Any = np.dtype(dtype).newbyteorder("=")
    return np.require(array, native, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def floats(name: str, values: MatrixLike) -> Floats:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries")
    array = np.asarray(values.tocoo().toarray() if is_sparse(values) else values)
    real_type(name, array.dtype)
    return packed(array, np.float64)


def vector(name: str, values: ArrayLike) -> Floats:
    """A number, a row or a column as a vector."""
    array = floats(name, values)
    if sum(length != 1 for length in array.shape) > 1:
        raise ValueError(f"{name} must be a vector, but has the shape {array.shape}")
    return array.ravel()


def matrix(name: str, values: MatrixLike) -> Floats:
    """A dense matrix. A vector is its only row."""
    array = np.atleast_2d(floats(name, values))
    if array.ndim > 2:
        raise ValueError(f"{name} must be a matrix, but has the shape {array.shape}")
    return array


def triplets(name: str, values: MatrixLike) -> Triplets:
    """A matrix's shape, and the row, the column and the value of each entry that is stored."""
    if is_sparse(values) and (stored := values.tocoo()).ndim == 2:
        shape, rows, columns, entries = stored.shape, stored.row, stored.col, stored.data
    else:
        dense = matrix(name, values)
        rows, columns = np.nonzero(dense)
        shape, entries = dense.shape, dense[rows, columns]
    return shape, packed(rows, np.uintp), packed(columns, np.uintp), floats(name, entries)
