"""Running the program and ExifTool, and pictures to run them on."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("TVPATH", ROOT / "target" / "debug" / "tvpath")).resolve()
CORPUS = Path(os.environ.get("TVPATH_CORPUS", ROOT.parent / "shared" / "corpus"))

HEIGHT, WIDTH = 48, 64
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]
STEPS = 0.2 + 0.2 * (COLUMNS // 22) + 0.15 * (ROWS > 30)
CROP = ("--crop", "30x20+8+4")
IN_CROP = np.s_[..., 4:24, 8:38]


def run(*arguments):
    command = [PROGRAM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def denoise(source, result, *options):
    done = run("denoise", source, "-o", result, "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def copy(source, result, *options):
    """The notices of a run that leaves the pixels as they are, in one text."""
    return "\n".join(denoise(source, result, "--rho", 0, "--chroma", 1, *options)["notices"])


def exiftool(*arguments):
    command = ["exiftool", "-q", "-overwrite_original", *map(str, arguments)]
    subprocess.run(command, check=True)


def tags(path):
    """All that ExifTool finds, by group and name."""
    command = ["exiftool", "-json", "-n", "-G", "-a", str(path)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)[0]


def noisy(*pages, dtype="u1", colours=()):
    shape = (*pages, HEIGHT, WIDTH, *colours)
    scene = STEPS[..., None] if colours else STEPS
    values = np.clip(scene + np.random.default_rng(1).normal(0, 0.04, shape), 0, 1)
    return (values * (1 if dtype[0] == "f" else np.iinfo(dtype).max)).astype(dtype)


def rms(a, b):
    return float(np.sqrt(np.mean((np.asarray(a, float) - np.asarray(b, float)) ** 2)))
