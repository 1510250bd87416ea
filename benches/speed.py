"""Total variation beside proxTV and scikit-image.

The small input is the middle 512×512 of Kodak photo 19 in grey. The large ones are 4000×3000 in
colour: a mosaic of the Kodak photos, and a smooth rendering, whose wide gradients take more steps.
Each has white noise of σ = 0.1, and is clipped and stored in 8 bits. Our times are `solve_seconds`
at the default tolerance. Both sides run equally often, on two threads, and the least time counts.

Errors are RMS distances in grey levels from a solve with a proven bound of 1e-6. proxTV is given
the fewest iterations that bring it as near as our result, which no user could know beforehand. For
a path, that count is found for each frame by itself.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import prox_tv
from skimage.restoration import denoise_tv_chambolle

from harness import (
    CORPUS,
    Array,
    Run,
    fastest,
    least_seconds,
    mosaic,
    read,
    rms,
    scratch,
    table,
    with_noise,
    write,
)

SIGMA = 0.1
THREADS = ("--threads", 2)


def small_photo() -> Array:
    return np.asarray(read(CORPUS / "kodak24" / "kodim19.png")[128:640].mean(axis=2))


def rendering() -> Array:
    return read(CORPUS / "jpeg" / "large_no_samp_7680_4320.jpg")[660:3660, 1840:5840]


def denoise(photo: Path, *options: object, repeats: int) -> tuple[Run, Path]:
    output = scratch("speed-result.tif")
    return fastest("denoise", photo, "-o", output, *THREADS, *options, repeats=repeats), output


def race(photo: Path, options: Sequence[object], peer: Callable[[], object]) -> tuple[float, float]:
    """Our least time and the peer's. They take turns, so that a busy spell slows both."""
    rounds = [
        (denoise(photo, *options, repeats=1)[0].solve_seconds, least_seconds(peer, repeats=1))
        for _ in range(9)
    ]
    return min(ours for ours, _ in rounds), min(theirs for _, theirs in rounds)


def error(photo: Path, options: Sequence[object]) -> tuple[float, Array]:
    """Our RMS distance from a tight solve, and that solve's result."""
    exact = read(denoise(photo, *options, "--tolerance", 1e-6, repeats=1)[1])
    return rms(read(denoise(photo, *options, repeats=1)[1]) - exact), exact


def proxtv(noisy: Array, rho: float, iterations: int) -> Array:
    return np.asarray(prox_tv.tv1_2d(noisy, rho, n_threads=2, max_iters=iterations, method="dr"))


def matched_iterations(photo: Path, rho: float) -> int:
    """The fewest iterations after which proxTV is no further from the minimiser than we are."""
    distance, exact = error(photo, ("--rho", rho, "--depth", "float"))
    noisy = read(photo)
    return next(n for n in count(1) if rms(proxtv(noisy, rho, n) - exact) <= distance)


def chambolle(noisy: Array, rho: float) -> Array:
    return np.asarray(denoise_tv_chambolle(noisy, weight=rho, eps=0, max_num_iter=200))


def duel(photo: Path, model: str, rho: float, name: str, peer: Callable[[], Array]) -> list[str]:
    options = ("--model", model, "--rho", rho, "--depth", "float")
    distance, exact = error(photo, options)
    ours, theirs = race(photo, options, peer)
    return [
        f"`{model}`, 512×512, ρ {rho}",
        f"{1000 * ours:.1f} ms",
        f"{255 * distance:.3f}",
        name,
        f"{1000 * theirs:.0f} ms",
        f"{255 * rms(peer() - exact):.3f}",
        f"{theirs / ours:.1f}×",
    ]


def small_rows() -> Iterator[list[str]]:
    photo = write("speed-small.png", with_noise(small_photo(), SIGMA))
    noisy = read(photo)
    for rho in (0.06, 0.5, 5):
        n = matched_iterations(photo, rho)
        yield duel(photo, "tv", rho, f"proxTV, {n} iterations", partial(proxtv, noisy, rho, n))
    peer = partial(chambolle, noisy, 0.08)
    yield duel(photo, "isotropic", 0.08, "scikit-image, 200 iterations", peer)

    path = ("path", photo, "-o", scratch("speed-frames"), *THREADS)
    frames = [(rho, matched_iterations(photo, rho)) for rho in np.geomspace(1, 0.02, 16)]
    ours = fastest(*path, "--frames", 16, "--from", 1, "--to", 0.02, repeats=3).solve_seconds
    theirs = least_seconds(lambda: [proxtv(noisy, rho, n) for rho, n in frames], repeats=3)
    times = [f"{1000 * ours:.0f} ms", "", "proxTV, 16 solves", f"{1000 * theirs:.0f} ms", ""]
    yield ["`tv`, 16 frames from ρ 1 to 0.02", *times, f"{theirs / ours:.1f}×"]


def large_rows() -> Iterator[list[str]]:
    for name, clean in (("rendering", rendering()), ("mosaic", mosaic())):
        photo = write(f"speed-{name}.png", with_noise(clean, SIGMA))
        ours = denoise(photo, "--rho", 0.06, repeats=2)[0]
        peer = partial(denoise_tv_chambolle, read(photo), channel_axis=-1)
        theirs = least_seconds(peer, repeats=2)
        yield [
            f"12-megapixel {name}, ρ 0.06",
            f"{ours.solve_seconds:.2f} s",
            f"{ours.peak_megabytes:.0f} MB",
            f"{theirs:.1f} s",
            f"{theirs / ours.solve_seconds:.1f}×",
        ]


if __name__ == "__main__":
    table(["work", "tvpath", "error", "peer", "its time", "its error", "ratio"], small_rows())
    table(["`tv` in colour", "time", "peak memory", "scikit-image", "ratio"], large_rows())
