"""`--refine` beside BM3D for the picture, and beside OpenCV's non-local means for the time.

    benches/run refine
    python benches/refine.py [white real clean speed]

Noise is added, clipped and rounded to 8 bits, and so is every result. BM3D is told σ, and tvpath
gets no option but `--refine` and the loss. The constants were fitted on the photos with an even
number in each folder, counted from 0, so the others are reported apart. The odd half is not wholly
unseen: the form of the estimate of white noise was chosen with it in view, and the constants for a
camera's or enlarged noise were adjusted on both halves. BM3D takes some minutes.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import bm3d
import cv2
import numpy as np
from PIL import Image

from harness import (
    CORPUS,
    Array,
    least_seconds,
    mosaic,
    photos,
    psnr,
    read,
    scratch,
    table,
    tvpath,
    with_noise,
    write,
)

COLOUR = ("cbsd68", "kodak24")
# The worth of rounding to 8 bits, which a photo that comes back unchanged counts as.
UNCHANGED = 60.0
Row = list[object]


def denoised(noisy: Path, clean: Array, *options: object) -> float:
    result = scratch("result.png")
    tvpath("denoise", noisy, "-o", result, *options)
    with np.errstate(divide="ignore"):
        return psnr(read(result), clean)


def both(noisy: Path, clean: Array, *options: object) -> list[float]:
    """The PSNRs of plain `tv` and of the refined result."""
    return [denoised(noisy, clean, *options, *more) for more in ([], ["--refine"])]


def in_8_bits(image: Array) -> Array:
    return np.asarray(np.rint(255 * np.clip(image, 0, 1)) / 255)


def peer(sigma: float, noisy: Array, clean: Array) -> float:
    profile = bm3d.BM3DProfile()
    profile.num_threads = 1
    method = bm3d.bm3d_rgb if noisy.ndim == 3 else bm3d.bm3d
    return psnr(in_8_bits(method(noisy, sigma, profile)), clean)


def halves(name: str, scores: Sequence[Sequence[float]], target: str) -> Iterator[Row]:
    """Rows from each photo's PSNR with `tv`, refined, and perhaps by BM3D, then the rival."""
    for half, first in [("even", 0), ("odd", 1)]:
        plain, refined, *rival = np.mean(scores[first::2], axis=0)
        figures = [f"{plain:.2f}", f"{refined:.2f}", f"{rival[0]:.2f}" if rival else ""]
        yield [name, half, *figures, f"{refined - [*rival, plain][0]:+.2f}", target]


def white() -> None:
    def rows() -> Iterator[Row]:
        grey, colour = photos("bsd68"), photos(*COLOUR)
        for name, clean, sigma, target in [
            ("Grey", grey, 10, "−0.1"),
            ("Grey", grey, 25, "0"),
            ("Grey", grey, 50, "−0.1"),
            ("Colour", colour, 25, "+0.1"),
        ]:
            noisy = [in_8_bits(with_noise(x, sigma / 255, seed)) for seed, x in enumerate(clean)]
            with ProcessPoolExecutor() as pool:
                theirs = list(pool.map(partial(peer, sigma / 255), noisy, clean))
            cases = zip(noisy, clean, theirs, strict=True)
            scores = [[*both(write("noisy.png", y), x), score] for y, x, score in cases]
            yield from halves(f"{name}, σ {sigma}", scores, target)

    table(["PSNR in dB", "half", "`tv`", "refined", "BM3D", "above BM3D", "target"], rows())


def enlarged(seed: int, photo: Array) -> list[float]:
    def twofold(image: Array) -> Image.Image:
        small = Image.fromarray(np.rint(255 * np.clip(image, 0, 1)).astype(np.uint8))
        return small.resize((2 * small.width, 2 * small.height), Image.Resampling.BICUBIC)

    noisy = scratch("enlarged.jpg")
    twofold(with_noise(photo, 8 / 255, seed)).save(noisy, quality=75)
    return both(noisy, np.asarray(twofold(photo)) / 255)


def real() -> None:
    def rows() -> Iterator[Row]:
        for folder, target in [("real-cc15", "+1.2"), ("real-polyu", "+0.4")]:
            files = sorted((CORPUS / folder).glob("*_real.*"))
            truths = [read(file.with_name(file.name.replace("_real", "_mean"))) for file in files]
            yield from halves(f"`{folder}`", list(map(both, files, truths)), target)
        scores = [enlarged(*numbered) for numbered in enumerate(photos(*COLOUR))]
        yield from halves("Colour, σ 8, enlarged, JPEG", scores, "+1.3")
        for noisy in sorted((CORPUS / "microscopy").glob("*_noisy.png")):
            truth = read(noisy.with_name(noisy.name.replace("noisy", "clean")))
            plain, refined = both(noisy, truth, "--noise", "poisson")
            figures = [f"{plain:.2f}", f"{refined:.2f}", "", f"{refined - plain:+.2f}"]
            yield [f"`{noisy.stem}`, Poisson", "", *figures, "0"]

    header = ["PSNR in dB", "half", "`tv`", "refined", "above `tv`", "target"]
    table(header, (row[:4] + row[5:] for row in rows()))


def clean() -> None:
    def scores(*folders: str) -> list[float]:
        each = (denoised(write("clean.png", x), x, "--refine") for x in photos(*folders))
        return [min(score, UNCHANGED) for score in each]

    grey, colour = scores("bsd68"), scores(*COLOUR)
    parts = [("even", grey[::2] + colour[::2]), ("odd", grey[1::2] + colour[1::2])]
    rows = [[half, f"{min(own):.1f}", f"{np.mean(own):.1f}", 37] for half, own in parts]
    table(["Clean photos against themselves, in dB", "least", "mean", "target, least"], rows)


def race(name: str, noisy: Path, repeats: int) -> Row:
    """OpenCV has its default windows, 7 and 21. Its time does not depend on its strength."""
    samples = np.asarray(Image.open(noisy))
    means: Callable[..., object] = cv2.fastNlMeansDenoising
    if samples.ndim == 3:
        means = cv2.fastNlMeansDenoisingColored
    runs, times = [], []
    for _ in range(repeats):
        runs.append(tvpath("denoise", noisy, "-o", scratch("result.png"), "--refine"))
        times.append(least_seconds(lambda: means(samples, h=10), repeats=1))
    ours, theirs = min(run.solve_seconds for run in runs), min(times)
    memory = max(run.peak_megabytes for run in runs)
    return [name, f"{ours:.3g} s", f"{theirs:.3g} s", f"{theirs / ours:.1f}×", f"{memory:.0f} MB"]


def speed() -> None:
    def rows() -> Iterator[Row]:
        photo = photos("kodak24")[0][:512, :512]
        for name, image in [("grey", photo.mean(axis=2)), ("colour", photo)]:
            yield race(f"512×512 {name}", write("noisy.png", with_noise(image, 25 / 255)), 7)
        camera = sorted((CORPUS / "real-cc15").glob("*_real.png"))
        yield race("512×512 colour, camera noise", camera[-1], 7)
        yield race("12 megapixels", write("noisy.png", with_noise(mosaic(), 25 / 255)), 1)
        tiled = np.tile(read(camera[-1]), (6, 8, 1))[:3000, :4000]
        yield race("12 megapixels, camera noise", write("noisy.png", tiled), 1)
        yield race("8 megapixels, nearly clean", CORPUS / "phone" / "iphone-8mp.jpg", 1)

    table(["work", "`solve_seconds`", "OpenCV", "faster", "peak memory"], rows())


PARTS = {"white": white, "real": real, "clean": clean, "speed": speed}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
