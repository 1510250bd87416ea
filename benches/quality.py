"""How good the automatic choice of ρ is.

    benches/run quality [colour grey camera clean restoration microscopy]

Each figure is a mean PSNR over the photos of a corpus folder, with no option but the loss's.
Synthetic Gaussian noise is clipped and stored in 8 bits. Blurred and Poisson inputs are floats.

"Best ρ" is the best of a ladder of weights around the chosen one, judged on the clean photo, with
a parabola through the top three. The ladder moves until the best lies inside it. In colour it
keeps the chosen chroma factor. scikit-image's TV gets its best weight for each photo in the same
way. Its non-local means (5×5 patches, 13×13 search, h = 0.8σ) is told the true RMS of the
noise. `unsupervised_wiener` gets a mirrored margin of 32 pixels.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import restoration

from harness import (
    CORPUS,
    Array,
    photos,
    psnr,
    read,
    rms,
    scratch,
    table,
    tvpath,
    with_noise,
    write,
)

STEP = 1.25
Row = list[object]


def peak(scores: Callable[[list[float]], list[float]], centre: float, reach: int) -> float:
    """The greatest score, from ladders of falling weights that begin around `centre`."""
    for _ in range(8):
        weights = [centre * STEP**power for power in range(reach, -reach - 1, -1)]
        found = scores(weights)
        best = int(np.argmax(found))
        if 0 < best < len(found) - 1:
            before, top, after = found[best - 1 : best + 2]
            return top + (before - after) ** 2 / (8 * (2 * top - before - after))
        centre = weights[best]
    return max(found)


def automatic(noisy: Path, clean: Array, *options: object) -> tuple[float, float]:
    """The PSNR with the automatic choice, and the ρ that was chosen."""
    result = scratch("result.tif")
    report = tvpath("denoise", noisy, "-o", result, *options).report
    return psnr(read(result), clean), report["rho"]


def automatic_and_best(noisy: Path, clean: Array, *options: object) -> tuple[float, float]:
    chosen, rho = automatic(noisy, clean, *options)
    reference = write("reference.tif", clean)

    def scores(weights: list[float]) -> list[float]:
        ladder = ["--rho", ",".join(map(str, weights)), "--reference", reference]
        report = tvpath("path", noisy, "-o", scratch("ladder"), *ladder, *options).report
        return [frame["psnr"] for frame in report["frames"]]

    return chosen, max(chosen, peak(scores, rho, reach=2))


def peers(noisy: Array, clean: Array, guess: float) -> tuple[float, float]:
    """The PSNR of scikit-image's TV at its best weight, and of its non-local means."""
    axis = -1 if noisy.ndim == 3 else None

    def scores(weights: list[float]) -> list[float]:
        tv = restoration.denoise_tv_chambolle
        return [psnr(tv(noisy, weight=weight, channel_axis=axis), clean) for weight in weights]

    sigma = rms(noisy - clean)
    means = restoration.denoise_nl_means(
        noisy, patch_size=5, patch_distance=6, h=0.8 * sigma, sigma=sigma, channel_axis=axis
    )
    return peak(scores, guess, reach=1), psnr(means, clean)


def compared(noisy: Path, clean: Array) -> list[float]:
    """The PSNRs of the input, our choice, our best ρ, scikit-image's TV and its means."""
    image = read(noisy)
    before = psnr(image, clean)
    guess = 0.75 * 10 ** (-before / 20)
    return [before, *automatic_and_best(noisy, clean), *peers(image, clean, guess)]


def synthetic(folders: Sequence[str], sigma: int) -> Array:
    def of_photo(seed: int, clean: Array) -> list[float]:
        return compared(write("noisy.png", with_noise(clean, sigma / 255, seed)), clean)

    scores = [of_photo(*numbered) for numbered in enumerate(photos(*folders))]
    return np.asarray(np.mean(scores, axis=0), dtype=np.float64)


def row(name: str, means: Sequence[float] | Array, target: str, measured: float) -> Row:
    figures = [f"{mean:.2f}" for mean in means]
    return [name, *figures, *[""] * (5 - len(figures)), target, f"{measured:+.2f}"]


def colour() -> Iterator[Row]:
    means = synthetic(["cbsd68", "kodak24"], 25)
    yield row("cbsd68 and kodak24, σ 25", means, "their TV + 1.5", means[1] - means[3])


def grey() -> Iterator[Row]:
    for sigma in (10, 25, 50):
        means = synthetic(["bsd68"], sigma)
        yield row(f"bsd68, σ {sigma}", means, "best ρ - 0.2", means[1] - means[2])


def camera() -> Iterator[Row]:
    for folder, gain in [("real-cc15", 2.7), ("real-polyu", 1.7)]:
        files = sorted((CORPUS / folder).glob("*_real.*"))
        pairs = [(file, file.with_name(file.name.replace("_real", "_mean"))) for file in files]
        means = np.mean([compared(noisy, read(clean)) for noisy, clean in pairs], axis=0)
        yield row(folder, means, f"input + {gain}", means[1] - means[0])


def clean() -> Iterator[Row]:
    """A photo that comes back unchanged counts as 60 dB, about the worth of rounding to 8 bits."""
    with np.errstate(divide="ignore"):
        scores = [
            min(automatic(write("clean.png", photo), photo)[0], 60)
            for photo in photos("bsd68", "cbsd68", "kodak24")
        ]
    name = f"clean photos (the least: {min(scores):.1f})"
    mean = float(np.mean(scores))
    yield [name, "", f"{mean:.2f}", "", "", "", "38", f"{mean - 38:+.2f}"]


def deblurred(seed: int, photo: Array) -> list[float]:
    """The PSNRs of the input, our choice, our best ρ and `unsupervised_wiener`."""
    margin, radius = 32, 6
    impulse = np.pad([[1.0]], radius)
    kernel = ndimage.gaussian_filter(impulse, 1.6, mode="constant", radius=radius)
    blurred = with_noise(ndimage.convolve(photo, kernel, mode="reflect"), 2 / 255, seed)
    padded = np.pad(blurred, margin, mode="symmetric")
    wiener = restoration.unsupervised_wiener(padded, kernel, rng=seed)[0]
    ours = automatic_and_best(write("blurred.tif", blurred), photo, "--blur", "gaussian:1.6")
    return [psnr(blurred, photo), *ours, psnr(wiener[margin:-margin, margin:-margin], photo)]


def counted(seed: int, photo: Array) -> list[float]:
    counts = np.random.default_rng(seed).poisson(30 * photo) / 30
    ours = automatic_and_best(write("counts.tif", counts), photo, "--noise", "poisson")
    return [psnr(counts, photo), *ours]


def restored() -> Iterator[Row]:
    for name, measure in [("gaussian:1.6, σ 2", deblurred), ("Poisson, peak 30", counted)]:
        means = np.mean([measure(*numbered) for numbered in enumerate(photos("bsd68"))], axis=0)
        wiener = f" (unsupervised_wiener: {means[3]:.2f})" if len(means) > 3 else ""
        yield row(f"bsd68, {name}{wiener}", means[:3], "best ρ - 0.3", means[1] - means[2])


def microscopy() -> Iterator[Row]:
    for noisy in sorted((CORPUS / "microscopy").glob("*_noisy.png")):
        truth = read(noisy.with_name(noisy.name.replace("noisy", "clean")))
        scores = [psnr(read(noisy), truth), *automatic_and_best(noisy, truth, "--noise", "poisson")]
        yield row(f"{noisy.stem}, Poisson", scores, "above the input", scores[1] - scores[0])


PARTS = {
    "colour": colour,
    "grey": grey,
    "camera": camera,
    "clean": clean,
    "restoration": restored,
    "microscopy": microscopy,
}

if __name__ == "__main__":
    parts = [PARTS[name] for name in sys.argv[1:] or PARTS]
    ours = ["input", "automatic", "best ρ"]
    theirs = ["scikit-image TV, best weight", "non-local means"]
    header = ["PSNR in dB", *ours, *theirs, "target", "measured"]
    table(header, (line for part in parts for line in part()))
