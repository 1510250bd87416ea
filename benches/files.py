"""Reading a 12-megapixel JPEG and writing it as a PNG, beside Pillow.

The photo is a mosaic of the Kodak pictures, 4000 by 3000, with noise of 4/255, saved by Pillow at
quality 92. Our time is that of the whole command `denoise --rho 0`, from its start to its exit,
less its `solve_seconds`. It includes flushing the file to the disk. Pillow's is that of `open` and
`save` with default options, in a process that is running already. Each is the least of three runs.

The second row does the same for a denoised copy, whose flat regions compress differently.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from harness import least_seconds, mosaic, scratch, table, tvpath, with_noise

REPEATS = 3


def photo() -> Path:
    noisy = with_noise(mosaic(), 4 / 255)
    path = scratch("files-photo.jpg")
    Image.fromarray(np.rint(255 * np.clip(noisy, 0, 1)).astype(np.uint8)).save(path, quality=92)
    return path


def compare(label: str, source: Path) -> list[str]:
    ours, theirs = scratch("files-ours.png"), scratch("files-pillow.png")
    runs = [
        tvpath("denoise", source, "-o", ours, "--rho", 0, "--chroma", 1) for _ in range(REPEATS)
    ]
    our_seconds = min(run.wall_seconds - run.solve_seconds for run in runs)
    their_seconds = least_seconds(lambda: Image.open(source).save(theirs), REPEATS)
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
    yield compare("JPEG to PNG", noisy)
    tvpath("denoise", noisy, "-o", denoised, "--rho", 0.03, "--chroma", 2.5)
    yield compare("Denoised PNG to PNG", denoised)


if __name__ == "__main__":
    table(["12 megapixels", "tvpath", "Pillow", "faster by", "largest difference"], rows())
