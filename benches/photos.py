"""Whole commands on large inputs, beside the first release.

The release is built from git, unless `$TVPATH_RELEASED` names a build of it. Times are of the whole
command, with reading and writing, on two threads. The two programs take turns and run equally
often, and the least time counts. Memory is the peak of the process.

The phone's photo is the 8-megapixel one of the corpus, mirrored out to 4032×3024. The mosaic is
4000×3000, with white noise of σ = 0.1. Both are JPEG files of quality 95. The small photos are
Kodak's, with the same noise. The stars are 150 points with a heavy-tailed brightness on a sky of 2
counts, blurred by `gaussian:1.6`. On them the release does not choose a weight in ten minutes, so
the last row has no ratio.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from harness import (
    CORPUS,
    PROGRAM,
    ROOT,
    Array,
    Run,
    mosaic,
    read,
    scratch,
    table,
    tvpath,
    with_noise,
    write,
)

RELEASE = "7e7b8ca"
SIGMA = 0.1
BLUR = 1.6


def released() -> Path:
    if named := os.environ.get("TVPATH_RELEASED"):
        return Path(named)
    folder = ROOT / "target" / f"release-{RELEASE}"
    program = folder / "target" / "release" / "tvpath"
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        files = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=files, cwd=folder, check=True)
        build = ["cargo", "build", "--release", "--quiet", "--target-dir", "target"]
        subprocess.run(build, cwd=folder, check=True, stdout=sys.stderr)
    return program


def jpeg(name: str, image: Array) -> Path:
    path = scratch(name)
    Image.fromarray(np.rint(255 * np.clip(image, 0, 1)).astype(np.uint8)).save(path, quality=95)
    return path


def phone() -> Array:
    photo = read(CORPUS / "phone" / "iphone-8mp.jpg")
    margins = ((0, 3024 - photo.shape[0]), (0, 4032 - photo.shape[1]), (0, 0))
    return np.pad(photo, margins, mode="symmetric")


def stars() -> Path:
    random, sky = np.random.default_rng(5), np.zeros((256, 256))
    rows, columns = random.integers(0, 256, (2, 150))
    sky[rows, columns] = 200 * np.minimum(1 + random.pareto(1.0, 150), 1000)
    path = scratch("stars.png")
    Image.fromarray(random.poisson(gaussian_filter(sky, BLUR) + 2).astype(np.uint16)).save(path)
    return path


def run(program: Path, command: str, photo: Path, options: str) -> Run:
    output = scratch("photos-frames" if command == "path" else f"photos-result{photo.suffix}")
    return tvpath(command, photo, "-o", output, "--threads", 2, *options.split(), program=program)


def race(command: str, photo: Path, options: str = "", repeats: int = 1) -> tuple[Run, Run]:
    """This build's fastest run, and the release's."""
    rounds = [
        [run(p, command, photo, options) for p in (PROGRAM, released())] for _ in range(repeats)
    ]
    ours, theirs = (min(runs, key=lambda r: r.wall_seconds) for runs in zip(*rounds, strict=True))
    if ours.report.get("knots", 0) < theirs.report.get("knots", 0):
        raise RuntimeError(f"{photo} has fewer knots than in the release")
    return ours, theirs


def figures(one: Run) -> list[str]:
    return [f"{one.wall_seconds:.3g} s", f"{one.peak_megabytes:.0f} MB"]


def row(work: str, target: str, runs: tuple[Run, Run]) -> list[str]:
    ours, theirs = runs
    ratio = f"{theirs.wall_seconds / ours.wall_seconds:.1f}×"
    return [work, *figures(ours), *figures(theirs), ratio, target]


def rows() -> Iterator[list[str]]:
    for name, image in (("phone", phone()), ("mosaic", with_noise(mosaic(), SIGMA))):
        photo = jpeg(f"photos-{name}.jpg", image)
        whole = race("denoise", photo, repeats=3)
        yield row(f"`denoise`, {name}", "1.5×, 350 MB", whole)
        height, width = (round(side / np.sqrt(10)) for side in image.shape[:2])
        tenth = race("denoise", jpeg("photos-tenth.jpg", image[:height, :width]), repeats=3)
        growth = [
            f"{a.wall_seconds / b.wall_seconds:.1f}×" for a, b in zip(whole, tenth, strict=True)
        ]
        yield ["The same, over its tenth", growth[0], "", growth[1], "", "", "at most 11×"]
        yield row(f"`path`, {name}", "2×, 800 MB", race("path", photo, repeats=2))
        lasso = race("denoise", photo, "--model lasso", repeats=2)
        yield row(f"`denoise --model lasso`, {name}", "2.5×, 700 MB", lasso)

    colour = with_noise(read(CORPUS / "kodak24" / "kodim21.png"), SIGMA)
    knots = race("path", write("photos-768.png", colour), "--model lasso", repeats=3)
    yield row("`path --model lasso`, 768×512", "2.5×", knots)
    grey = with_noise(read(CORPUS / "kodak24" / "kodim19.png")[128:640].mean(axis=2), SIGMA)
    for command in ("denoise", "path"):
        small = race(command, write("photos-512.png", grey), repeats=7)
        yield row(f"`{command}`, 512×512", "1×", small)

    counts = f"--noise poisson --blur gaussian:{BLUR}"
    for rho in (0.1, 0.01):
        yield row(f"Stars, ρ {rho}", "5×", race("denoise", stars(), f"{counts} --rho {rho}", 7))
    chosen = run(PROGRAM, "denoise", stars(), counts)
    yield ["Stars, choosing ρ", *figures(chosen), "", "", "", "converges"]


if __name__ == "__main__":
    table(["work", "time", "memory", "released", "its memory", "ratio", "target"], rows())
