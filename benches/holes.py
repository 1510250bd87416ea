"""Volumes, missing pixels and specks.

The volume is the corpus's MRI block with noise of σ = 0.1, as floats. scikit-image takes 100
iterations, at the best of five weights. The large volumes repeat that block. The speckled photos
are the first eight of BSD68 with 10% salt and pepper. Our times are `solve_seconds`, and each time
but the large volumes' is the least of several runs, taken in turn with those beside it.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
from scipy.ndimage import median_filter
from skimage.restoration import denoise_tv_chambolle

from harness import (
    CORPUS,
    Array,
    Run,
    least_seconds,
    psnr,
    read,
    scratch,
    table,
    tvpath,
    with_noise,
    write,
)

SIGMA = 0.1
RESULT = "holes-result.tif"


def write_pages(name: str, pages: Array) -> Path:
    tifffile.imwrite(scratch(name), pages.astype(np.float32), photometric="minisblack")
    return scratch(name)


def denoise(path: Path, *options: object) -> Run:
    return tvpath("denoise", path, "-o", scratch(RESULT), "--threads", 2, *options)


def quality(path: Path, clean: Array, *options: object) -> float:
    denoise(path, *options)
    return psnr(read(scratch(RESULT)), clean)


def peer(noisy: Array, weight: float) -> Array:
    return np.asarray(denoise_tv_chambolle(noisy, weight, eps=0, max_num_iter=100))


def volume(clean: Array) -> Iterator[list[str]]:
    noisy = with_noise(clean, SIGMA)
    path = write_pages("holes-volume.tif", noisy)
    ours, paged = quality(path, clean, "--volume"), quality(path, clean)
    yield ["volume, automatic ρ", f"{ours:.2f} dB", f"page by page {paged:.2f} dB", "1 dB above"]
    weights = (0.05, 0.06, 0.07, 0.085, 0.1)
    best, weight = max((psnr(peer(noisy, weight), clean), weight) for weight in weights)
    yield ["", "", f"scikit-image at weight {weight}, {best:.2f} dB", "within 0.3 dB"]
    for model, rho in (("tv", 0.04), ("isotropic", weight)):
        rounds = [
            (
                denoise(path, "--volume", "--model", model, "--rho", rho).solve_seconds,
                least_seconds(lambda: peer(noisy, weight), repeats=1),
            )
            for _ in range(2)
        ]
        own, theirs = np.min(rounds, axis=0)
        beside = f"scikit-image {1000 * theirs:.0f} ms, {theirs / own:.0f}×"
        yield [f"volume, `{model}`, ρ {rho}", f"{1000 * own:.0f} ms", beside, "15×"]


def large_volumes(block: Array) -> Iterator[list[str]]:
    slab = with_noise(np.tile(block, (1, 4, 4)), SIGMA).astype(np.float32)
    for copies in (1, 4):
        path = write_pages("holes-large.tif", np.tile(slab, (copies, 1, 1)))
        run, voxels = denoise(path, "--volume", "--rho", 0.04), copies * slab.size
        yield [
            f"{copies * len(slab)} pages of 512×512",
            f"{1e6 * run.peak_megabytes / voxels:.1f} bytes a voxel",
            f"{1e9 * run.solve_seconds / voxels:.0f} ns a voxel",
            "under 24 bytes, equal times",
        ]
        path.unlink()


def specks() -> Iterator[list[str]]:
    figures = []
    for seed, photo in enumerate(sorted((CORPUS / "bsd68").glob("*.png"))[:8]):
        clean = read(photo)
        draw = np.random.default_rng(seed).random(clean.shape)
        speckled = np.where(draw < 0.1, draw < 0.05, clean)
        path = write("holes-specks.png", speckled)
        median = psnr(median_filter(speckled, 3), clean)
        impulse = quality(path, clean, "--noise", "impulse")
        figures.append((median, impulse, quality(path, clean, "--despeckle")))
    median, impulse, despeckled = np.mean(figures, axis=0)
    beside = f"3×3 median {median:.2f} dB"
    yield ["salt and pepper, `--noise impulse`", f"{impulse:.2f} dB", beside, "0.8 dB above"]
    yield ["the same, `--despeckle`", f"{despeckled:.2f} dB", "", ""]


def missing() -> Iterator[list[str]]:
    noisy = with_noise(read(CORPUS / "kodak24" / "kodim19.png")[128:640].mean(axis=2), SIGMA)
    whole = write("holes-whole.tif", noisy)
    for name, gaps in (
        ("scattered", np.random.default_rng(1).random(noisy.shape) < 1 / 3),
        ("in one piece", np.indices(noisy.shape)[1] < 171),
    ):
        holed = write("holes-holed.tif", np.where(gaps, np.nan, noisy))
        rounds = [
            [denoise(path, "--rho", 0.06).solve_seconds for path in (holed, whole)]
            for _ in range(9)
        ]
        own, plain = np.min(rounds, axis=0)
        beside = f"whole {1000 * plain:.1f} ms, {own / plain:.2f}×"
        yield [f"512×512, a third missing, {name}", f"{1000 * own:.1f} ms", beside, "at most 1.5×"]


if __name__ == "__main__":
    brain = read(CORPUS / "volume" / "brain.tif")
    parts = (volume(brain), large_volumes(brain), specks(), missing())
    table(["work", "tvpath", "beside", "target"], (row for part in parts for row in part))
