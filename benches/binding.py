"""The Python package: what a call costs, how soon Ctrl-C ends it, and what chunks change.

The picture is the middle 512×512 of Kodak photo 19, with white noise of σ = 0.1. A call's time is
that of all of `tvpath.denoise`, and stands beside the `solve_seconds` of the program on the same
samples. They take turns, on two threads, and each is the least of 25 runs. The last column has
the `solve_seconds` that the call itself reports, in a process whose memory is warm.

The volume is the MRI block of the corpus, 64×128×128, with the same noise. It is solved by
`python/examples/zarr_volume.py` in chunks of 32×32×32, and in one piece. Differences are in grey
levels of 1/255.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
import tifffile
from PIL import Image

import tvpath
from harness import (
    CORPUS,
    ROOT,
    fastest,
    least_seconds,
    mosaic,
    psnr,
    read,
    rms,
    scratch,
    table,
    with_noise,
    write,
)

sys.path.append(str(ROOT / "python" / "examples"))
from zarr_volume import denoise_volume  # noqa: E402

SIGMA = 0.1


def cost(label: str, file: Path, rho: float | None) -> list[str]:
    image = tifffile.imread(file) if file.suffix == ".tif" else np.asarray(Image.open(file))
    call = partial(
        tvpath.denoise, image, rho, channel_axis=2 if image.ndim > 2 else None, threads=2
    )
    command = "denoise", file, "-o", scratch("binding-result.tif"), "--rho", rho or "auto"
    rounds = [
        (least_seconds(call), fastest(*command, "--threads", 2).solve_seconds) for _ in range(5)
    ]
    ours, program = np.min(rounds, axis=0)
    own = min(call().solve_seconds for _ in range(25))
    beside = (f"{1e3 * seconds:.1f} ms ({ours / seconds:.2f}×)" for seconds in (program, own))
    return [label, f"{1e3 * ours:.1f} ms", *beside]


def costs() -> Iterator[list[str]]:
    colour = read(CORPUS / "kodak24" / "kodim19.png")[128:640]
    grey = with_noise(colour.mean(axis=2), SIGMA)
    yield cost("Grey, 8 bits, ρ 0.06", write("binding-grey.png", grey), 0.06)
    yield cost("Grey, floats, ρ 0.06", write("binding-grey.tif", grey), 0.06)
    yield cost("Colour, 8 bits, ρ chosen", write("binding.png", with_noise(colour, SIGMA)), None)


def latency(label: str, call: Callable[[], object], delay: float = 0.3) -> list[str]:
    start = time.perf_counter()
    threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        call()
    except KeyboardInterrupt:
        return [label, f"{1e3 * (time.perf_counter() - start - delay):.0f} ms"]
    raise RuntimeError(f"{label} ended before the signal")


def latencies() -> Iterator[list[str]]:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    photo = with_noise(mosaic(), SIGMA).astype(np.float32)
    yield latency("12 megapixels in colour", partial(tvpath.denoise, photo, channel_axis=2))
    yield latency("`nnls`, 3000×2000", partial(tvpath.nnls, photo[:, :2000, 0], photo[:, -1, 0]))


def seams() -> Iterator[list[str]]:
    clean = read(CORPUS / "volume" / "brain.tif")
    noisy = with_noise(clean, SIGMA)
    chosen = tvpath.denoise(noisy).rho
    for rho, overlaps in (chosen, [0, 2, 4, 8]), (4 * chosen, [8, 16]):
        whole = tvpath.denoise(noisy, rho).image
        for overlap in overlaps:
            chunked = denoise_volume(da.from_array(noisy, 32), overlap, rho)[0].compute()
            difference = 255 * (chunked - whole)
            yield [
                f"{rho:.3g}",
                str(overlap),
                f"{rms(difference):.3f}",
                f"{np.abs(difference).max():.2f}",
                f"{psnr(chunked, clean) - psnr(whole, clean):+.3f} dB",
            ]


if __name__ == "__main__":
    table(["512×512", "a call from Python", "the program's solve", "its own solve"], costs())
    table(["ρ", "overlap", "RMS difference", "largest", "PSNR"], seams())
    table(["Ctrl-C during", "raises after"], latencies())
