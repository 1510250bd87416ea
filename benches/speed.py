"""Total variation beside proxTV and scikit-image.

The small input is the middle 512×512 of Kodak photo 19 in grey. The large ones are 4000×3000 in
colour: a mosaic of the Kodak photos, and a smooth rendering, whose wide gradients take more steps.
The tenth is the mosaic's corner. Each has white noise of σ = 0.1, and is clipped and stored in
8 bits. Our times are `solve_seconds` at the default tolerance, and each is the least of several
runs, the large path aside. Errors are RMS distances in grey levels from a solve with a proven
bound of 1e-6. Every solver has two threads to use.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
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
        (denoise(photo, *options, repeats=5)[0].solve_seconds, least_seconds(peer, repeats=1))
        for _ in range(5)
    ]
    return min(ours for ours, _ in rounds), min(theirs for _, theirs in rounds)


def error(photo: Path, options: Sequence[object]) -> tuple[float, Array]:
    """Our RMS distance from a tight solve, and that solve's result."""
    exact = read(denoise(photo, *options, "--tolerance", 1e-6, repeats=1)[1])
    return rms(read(denoise(photo, *options, repeats=1)[1]) - exact), exact


def proxtv(noisy: Array, rho: float) -> Array:
    return np.asarray(prox_tv.tv1_2d(noisy, rho, n_threads=2, max_iters=20, method="dr"))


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
        yield duel(photo, "tv", rho, "proxTV, 20 iterations", partial(proxtv, noisy, rho))
    peer = partial(chambolle, noisy, 0.08)
    yield duel(photo, "isotropic", 0.08, "scikit-image, 200 iterations", peer)

    path = ("path", photo, "-o", scratch("speed-frames"), *THREADS)
    ours = fastest(*path, "--frames", 16, "--from", 1, "--to", 0.02).solve_seconds
    theirs = least_seconds(lambda: [proxtv(noisy, r) for r in np.geomspace(1, 0.02, 16)], 2)
    times = [f"{1000 * ours:.0f} ms", "", "proxTV, 16 solves", f"{1000 * theirs:.0f} ms", ""]
    yield ["`tv`, 16 frames from ρ 1 to 0.02", *times, f"{theirs / ours:.1f}×"]

    ours = fastest(*path).solve_seconds
    theirs = 8 * least_seconds(partial(proxtv, noisy, 0.06))
    times = [f"{1000 * ours:.0f} ms", "", "proxTV, 8 solves", f"{1000 * theirs:.0f} ms", ""]
    yield ["The default path, with the choice of ρ", *times, f"{theirs / ours:.1f}×"]


def large_rows() -> Iterator[list[str]]:
    def row(name: str, run: Run, peer: str = "", ratio: str = "") -> list[str]:
        return [name, f"{run.solve_seconds:.2f} s", f"{run.peak_megabytes:.0f} MB", peer, ratio]

    def versus(name: str, photo: Path) -> tuple[Run, list[str]]:
        ours, noisy = denoise(photo, "--rho", 0.06, repeats=3)[0], read(photo)
        theirs = least_seconds(lambda: denoise_tv_chambolle(noisy, channel_axis=-1), repeats=2)
        return ours, row(name, ours, f"{theirs:.1f} s", f"{theirs / ours.solve_seconds:.1f}×")

    smooth = write("speed-rendering.png", with_noise(rendering(), SIGMA))
    yield versus("12-megapixel rendering, ρ 0.06", smooth)[1]

    noisy = with_noise(mosaic(), SIGMA)
    photo = write("speed-large.png", noisy)
    whole, line = versus("12-megapixel mosaic, ρ 0.06", photo)
    yield line
    tenth = denoise(write("speed-tenth.png", noisy[:949, :1265]), "--rho", 0.06, repeats=5)[0]
    yield row("Its tenth", tenth)
    time = whole.solve_seconds / tenth.solve_seconds
    memory = whole.peak_megabytes / tenth.peak_megabytes
    yield ["Ten times the pixels", f"{time:.1f}×", f"{memory:.1f}×", "", ""]

    chosen = denoise(photo, repeats=3)[0]
    flags = ("--rho", chosen.report["rho"], "--chroma", chosen.report["chroma"])
    given = denoise(photo, *flags, repeats=3)[0]
    yield row("The mosaic with no option", chosen)
    yield row("The mosaic with that ρ and chroma given", given)
    folder = scratch("speed-frames")
    yield row("The mosaic's default path", fastest("path", photo, "-o", folder, repeats=1))


if __name__ == "__main__":
    table(["work", "tvpath", "error", "peer", "its time", "its error", "ratio"], small_rows())
    table(["`tv` in colour", "time", "peak memory", "scikit-image", "ratio"], large_rows())
