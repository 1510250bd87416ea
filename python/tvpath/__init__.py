"""Total-variation denoising along the regularization path, and paths of convex programs.

``denoise`` and ``path`` take signals, pictures and volumes. ``solve_qp``, ``nnls``, ``nmf`` and
``solve_file`` follow the exact penalty path of Zhou and Lange.

Examples
--------
>>> import numpy as np
>>> import tvpath
>>> clean = np.kron([[0.2, 0.8], [0.8, 0.2]], np.ones((64, 64)))
>>> noisy = np.random.default_rng(0).normal(clean, 0.1)
>>> result = tvpath.denoise(noisy)
>>> round(result.sigma, 1), bool(np.std(result.image - clean) < 0.02)
(0.1, True)
"""

from importlib import metadata as _metadata

from ._feedback import ConvergenceWarning, Progress
from ._images import Channel, Denoised, denoise
from ._path import Options, Path, path
from ._programs import Factorization, nmf, nnls, solve_file, solve_qp
from ._solution import Knot, QpSolution, Solution

__version__ = _metadata.version(__name__)

__all__ = [
    "Channel",
    "ConvergenceWarning",
    "Denoised",
    "Factorization",
    "Knot",
    "Options",
    "Path",
    "Progress",
    "QpSolution",
    "Solution",
    "denoise",
    "nmf",
    "nnls",
    "path",
    "solve_file",
    "solve_qp",
]
