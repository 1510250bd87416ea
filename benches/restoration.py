"""Deblurring and Poisson noise beside scikit-image.

The input is the speed benchmark's 512×512 grey photo, as floats: blurred by `gaussian:1.6` with
noise of σ = 2/255, or as unclipped counts of peak 30. Our times are `solve_seconds` at the default
tolerance, and every time is the least of several runs. The error is the RMS distance from a solve
at a tolerance of 1e-6, in units of 1/512.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter
from skimage.restoration import denoise_tv_chambolle, richardson_lucy

from harness import table, with_noise, write
from speed import error, race, small_photo

BLUR = 1.6
PEAK = 30


def duel(photo: Path, options: str, name: str, peer: Callable[[], object]) -> list[str]:
    distance = error(photo, options.split())[0]
    ours, theirs = race(photo, options.split(), peer)
    return [
        f"`{options}`",
        f"{1000 * ours:.0f} ms",
        f"{512 * distance:.2f}",
        name,
        f"{1000 * theirs:.0f} ms",
        f"{theirs / ours:.1f}×",
    ]


def rows() -> Iterator[list[str]]:
    clean = small_photo()
    blurred = with_noise(gaussian_filter(clean, BLUR), 2 / 255)
    impulse = np.zeros((13, 13))
    impulse[6, 6] = 1
    kernel = gaussian_filter(impulse, BLUR, mode="constant")
    yield duel(
        write("blurred.tif", blurred),
        f"--blur gaussian:{BLUR} --rho 0.0004",
        "`richardson_lucy`, 50 iterations",
        lambda: richardson_lucy(blurred, kernel, num_iter=50),
    )

    counts = np.random.default_rng(0).poisson(PEAK * clean) / PEAK
    yield duel(
        write("counts.tif", counts),
        "--noise poisson --rho 0.2",
        "`denoise_tv_chambolle`, default",
        lambda: denoise_tv_chambolle(counts),
    )


if __name__ == "__main__":
    table(["options", "tvpath", "error × 512", "peer", "its time", "ratio"], rows())
