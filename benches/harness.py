"""What the benchmarks share: running the program, timing, test images and tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import tifffile
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("TVPATH_CORPUS", ROOT.parent / "shared" / "corpus"))
PROGRAM = ROOT / "target" / "release" / "tvpath"
SCRATCH = ROOT / "out" / "benches"

Array = npt.NDArray[np.float64]
Report = dict[str, Any]

# A child inherits its parent's peak memory, so a small go-between starts the command.
MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[2:])
_, status, usage = os.wait4(child.pid, 0)
with open(sys.argv[1], "w") as figures:
    print(time.perf_counter() - start, usage.ru_maxrss, file=figures)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Run:
    """One run of the program."""

    reports: list[Report]
    wall_seconds: float
    peak_megabytes: float

    @property
    def report(self) -> Report:
        return self.reports[0]

    @property
    def solve_seconds(self) -> float:
        return float(self.report["solve_seconds"])


def tvpath(*arguments: object, statuses: Sequence[int] = (0,), program: Path = PROGRAM) -> Run:
    """Runs the release build with `--json`, and fails on any other exit status."""
    command = [str(program), *map(str, arguments), "--json"]
    with tempfile.NamedTemporaryFile("r") as figures:
        done = subprocess.run(
            [sys.executable, "-SIc", MEASURE, figures.name, *command],
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode not in statuses:
            raise RuntimeError(f"{command} exited with {done.returncode}: {done.stderr}")
        seconds, peak = map(float, figures.read().split())
    peak_bytes = peak if sys.platform == "darwin" else 1024 * peak
    return Run([json.loads(line) for line in done.stdout.splitlines()], seconds, peak_bytes / 1e6)


def fastest(*arguments: object, repeats: int = 5) -> Run:
    """The run with the least `solve_seconds`."""
    return min((tvpath(*arguments) for _ in range(repeats)), key=lambda run: run.solve_seconds)


def least_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least time that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def scratch(name: str) -> Path:
    """A path for a temporary file."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    return SCRATCH / name


def read(path: Path) -> Array:
    """An image on the scale of 0 to 1."""
    samples = tifffile.imread(path) if path.suffix == ".tif" else np.asarray(Image.open(path))
    scale = np.iinfo(samples.dtype).max if samples.dtype.kind == "u" else 1
    return np.asarray(samples, dtype=np.float64) / scale


def write(name: str, image: Array) -> Path:
    """Stores an image in the scratch folder: a `.tif` as floats, and any other in 8 bits."""
    path = scratch(name)
    if path.suffix == ".tif":
        photometric = "rgb" if image.ndim == 3 else "minisblack"
        tifffile.imwrite(path, image.astype(np.float32), photometric=photometric)
    else:
        samples = np.rint(255 * np.clip(image, 0, 1)).astype(np.uint8)
        Image.fromarray(samples).save(path, compress_level=1)
    return path


def photos(*folders: str) -> list[Array]:
    files = [file for folder in folders for file in sorted((CORPUS / folder).glob("*.png"))]
    if not files:
        raise FileNotFoundError(f"no photos in {folders} under {CORPUS}")
    return [read(file) for file in files]


def mosaic() -> Array:
    """A 12-megapixel picture with a photo's detail: 8 by 6 squares of the Kodak photos."""
    tiles = [read(path)[:500, :500] for path in sorted((CORPUS / "kodak24").glob("*.png"))]
    rows = [[tiles[(8 * y + x) % len(tiles)] for x in range(8)] for y in range(6)]
    return np.vstack([np.hstack(row) for row in rows])


def with_noise(image: Array, sigma: float, seed: int = 0) -> Array:
    return image + sigma * np.random.default_rng(seed).standard_normal(image.shape)


def rms(difference: Array) -> float:
    return float(np.sqrt(np.mean(np.square(difference))))


def psnr(image: Array, clean: Array) -> float:
    return float(-20 * np.log10(rms(image - clean)))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is known."""
    print("|", " | ".join(header), "|")
    print("|", " | ".join("---" for _ in header), "|", flush=True)
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
