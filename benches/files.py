"""Reading and writing: a 12-megapixel photo beside Pillow, and a stack larger than its memory.

The photo is a mosaic of the Kodak pictures, 4000 by 3000, with noise of 4/255, saved by Pillow at
quality 92. Our time is that of the whole command `denoise --rho 0`, from its start to its exit,
less its `solve_seconds`. It includes flushing the file to the disk. Pillow's is that of `open` and
`save`, in a process that is running already, with default options but for our kind of JPEG. Each
is the least of three runs. The last row is of a denoised copy, which compresses differently.

The stack has 100 pages of 2048 by 2048 at 16 bits: a part of the mosaic in grey, with noise of 5%.
It is denoised once, with no option.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from harness import least_seconds, mosaic, psnr, scratch, table, tvpath, with_noise

REPEATS = 3


def photo() -> Path:
    noisy = with_noise(mosaic(), 4 / 255)
    path = scratch("files-photo.jpg")
    Image.fromarray(np.rint(255 * np.clip(noisy, 0, 1)).astype(np.uint8)).save(path, quality=92)
    return path


def compare(label: str, source: Path, suffix: str) -> list[str]:
    ours, theirs = scratch(f"files-ours.{suffix}"), scratch(f"files-pillow.{suffix}")
    runs = [
        tvpath("denoise", source, "-o", ours, "--rho", 0, "--chroma", 1) for _ in range(REPEATS)
    ]
    our_seconds = min(run.wall_seconds - run.solve_seconds for run in runs)
    their_seconds = least_seconds(
        lambda: Image.open(source).save(theirs, quality=95, subsampling=0), REPEATS
    )
    difference = np.abs(np.asarray(Image.open(ours), np.int16) - np.asarray(Image.open(theirs)))
    return [
        label,
        f"{our_seconds:.2f} s, {ours.stat().st_size / 1e6:.1f} MB",
        f"{their_seconds:.2f} s, {theirs.stat().st_size / 1e6:.1f} MB",
        f"{their_seconds / our_seconds:.1f}×",
        f"{difference.max()}/255",
    ]


def rows() -> Iterator[list[str]]:
    noisy, denoised = photo(), scratch("files-denoised.png")
    yield compare("JPEG to JPEG", noisy, "jpg")
    yield compare("JPEG to PNG", noisy, "png")
    tvpath("denoise", noisy, "-o", denoised, "--rho", 0.03, "--chroma", 2.5)
    yield compare("Denoised PNG to PNG", denoised, "png")


def long_stack() -> list[str]:
    pages, side = 100, 2048
    clean = 0.2 + 0.6 * mosaic()[:side, :side].mean(axis=2)
    noisy = [np.rint(65535 * with_noise(clean, 0.05, seed).clip(0, 1)) for seed in range(4)]
    source, result = scratch("files-stack.tif"), scratch("files-stack-denoised.tif")
    stored = (noisy[page % len(noisy)].astype(np.uint16) for page in range(pages))
    tifffile.imwrite(source, stored, shape=(pages, side, side), dtype=np.uint16)
    run = tvpath("denoise", source, "-o", result)
    last = tifffile.imread(result, key=pages - 1)
    for path in (source, result):
        path.unlink()
    return [
        f"{run.report['pages']} pages of {side}×{side}",
        f"{run.wall_seconds:.1f} s",
        f"{run.solve_seconds:.1f} s",
        f"{run.peak_megabytes:.0f} MB",
        f"{psnr(noisy[-1] / 65535, clean):.1f} to {psnr(last / 65535, clean):.1f} dB",
    ]


if __name__ == "__main__":
    table(["12 megapixels", "tvpath", "Pillow", "faster by", "largest difference"], rows())
    table(["stack", "whole command", "solving", "peak memory", "last page"], [long_stack()])
