"""Reads the Maros-Meszaros files, which are in fixed columns, into Clarabel's form."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from harness import Array

FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
# A bound this large means that there is none.
INFINITE = 1e20


@dataclass(frozen=True)
class Program:
    """Minimise ½xᵀPx + qᵀx + constant, with Ax = b in the first rows and Ax ≤ b in the rest."""

    p: sparse.csc_array
    q: Array
    constant: float
    a: sparse.csc_array
    b: Array
    equalities: int


def sections(path: Path) -> dict[str, list[list[str]]]:
    """The six fields of each line, by section."""
    found: dict[str, list[list[str]]] = {}
    for line in path.read_text().splitlines():
        if line[:1].isalpha():
            cards = found.setdefault(line.split()[0], [])
        elif line.strip() and not line.startswith("*"):
            cards.append([line[start:end].strip() for start, end in FIELDS])
    return found


def entries(cards: list[list[str]]) -> list[tuple[str, str, float]]:
    """A line holds one or two entries of a column."""
    return [(card[1], card[k], float(card[k + 1])) for card in cards for k in (2, 4) if card[k]]


def matrix(cards: list[list[str]], rows: list[str], columns: list[str]) -> sparse.csr_array:
    row_of = {name: i for i, name in enumerate(rows)}
    column_of = {name: j for j, name in enumerate(columns)}
    result = sparse.dok_array((len(rows), len(columns)))
    for column, row, value in entries(cards):
        result[row_of[row], column_of[column]] = value
    return result.tocsr()


def row_limits(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if kind == "N":
        return -np.inf, np.inf
    if kind == "E":
        other = side + (width or 0)
        return min(side, other), max(side, other)
    reach = np.inf if width is None else abs(width)
    return (side, side + reach) if kind == "G" else (side - reach, side)


def variable_limits(cards: list[list[str]], columns: list[str]) -> list[tuple[float, float]]:
    lower, upper = dict.fromkeys(columns, 0.0), dict.fromkeys(columns, np.inf)
    for kind, _, column, value, *_ in cards:
        if kind in {"LO", "FX", "MI", "FR"}:
            lower[column] = float(value) if kind in {"LO", "FX"} else -np.inf
        if kind in {"UP", "FX"}:
            upper[column] = float(value)
    return [(lower[column], upper[column]) for column in columns]


def read(path: Path) -> Program:
    cards = sections(path)
    kinds = {card[1]: card[0] for card in cards["ROWS"]}
    rows, columns = list(kinds), list(dict.fromkeys(card[1] for card in cards["COLUMNS"]))
    sides = {row: value for _, row, value in entries(cards.get("RHS", []))}
    widths = {row: value for _, row, value in entries(cards.get("RANGES", []))}
    limits = [row_limits(kinds[row], sides.get(row, 0), widths.get(row)) for row in rows]
    lower, upper = np.array(limits + variable_limits(cards.get("BOUNDS", []), columns)).T

    a = sparse.vstack([matrix(cards["COLUMNS"], rows, columns), sparse.eye_array(len(columns))])
    a = a.tocsr()
    equal = lower == upper
    above, below = ~equal & (upper < INFINITE), ~equal & (lower > -INFINITE)
    half = matrix(cards.get("QUADOBJ", []), columns, columns)
    objective = list(kinds.values()).index("N")
    return Program(
        p=sparse.triu(half + half.T - sparse.diags_array(half.diagonal()), format="csc"),
        q=a[[objective]].toarray()[0],
        constant=-sides.get(rows[objective], 0),
        a=sparse.vstack([a[equal], a[above], -a[below]], format="csc"),
        b=np.concatenate([upper[equal], upper[above], -lower[below]]),
        equalities=int(equal.sum()),
    )
