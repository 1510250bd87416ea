"""Results equal those of the program, which `$TVPATH` names."""

import json
import os
import subprocess

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import tvpath

FIGURES = ["rho", "sigma", "chroma", "objective", "error_bound", "converged"]


@pytest.fixture
def program(repository, tmp_path, monkeypatch):
    """Runs the program in an empty folder, which is the test's too, and gives its report."""
    file = os.path.abspath(os.environ.get("TVPATH", repository / "target/release/tvpath"))
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **options):
        for name, value in options.items():
            arguments += (f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}"),)
        done = subprocess.run([file, *arguments, "--json"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def assert_same(result, report):
    assert {name: getattr(result, name) for name in FIGURES} == {n: report[n] for n in FIGURES}
    assert_array_equal(result.image, tifffile.imread("out.tif"), strict=True)


def test_the_version_is_the_crates(repository):
    assert f'\nversion = "{tvpath.__version__}"\n' in (repository / "Cargo.toml").read_text()


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_default_options(program, noisy, channels, dtype):
    image = noisy(40, 56, *channels, dtype=dtype)
    tifffile.imwrite("in.tif", image, photometric="rgb" if channels else "minisblack")
    result = tvpath.denoise(image, channel_axis=-1 if channels else None, alpha=channels == (4,))
    assert_same(result, program("denoise", "in.tif", output="out.tif"))


@pytest.mark.parametrize(
    "options",
    [
        {"rho": 0.07},
        {"rho": 0.07, "chroma": 1.5, "tolerance": 1e-4},
        {"model": "isotropic", "sigma": 0.05},
        {"model": "lasso", "rho": 0.3, "max_knots": 20},
        {"color_space": "rgb"},
        {"noise": "poisson"},
        {"noise": "impulse"},
        {"blur": "gaussian:0.8", "rho": 0.02},
        {"blur": "motion:4,30", "rho": 0.02, "chroma": 2},
        {"nodata": 128},
        {"despeckle": True},
        {"refine": True},
    ],
    ids=str,
)
def test_each_option(program, noisy, options):
    image = noisy(32, 40, 3, dtype="u1")
    image[9, 9] = 255
    tifffile.imwrite("in.tif", image, photometric="rgb")
    result = tvpath.denoise(image, channel_axis=-1, **options)
    assert_same(result, program("denoise", "in.tif", output="out.tif", **options))


def test_a_mask_and_a_depth(program, noisy):
    image, mask = noisy(32, 40, dtype="u1"), np.eye(32, 40, dtype="u1")
    tifffile.imwrite("in.tif", image)
    tifffile.imwrite("mask.tif", 255 * mask)
    report = program("denoise", "in.tif", output="out.tif", mask="mask.tif", depth="float")
    assert_same(tvpath.denoise(image, mask=mask, dtype="f4"), report)


def test_a_volume(program, noisy):
    volume = noisy(10, 32, 40, dtype="u2")
    tifffile.imwrite("in.tif", volume)
    report = program("denoise", "in.tif", output="out.tif", volume=True, z_weight=0.5)
    assert_same(tvpath.denoise(volume, z_weight=0.5), report)


@pytest.mark.parametrize("model", ["tv", "lasso"])
def test_a_path(program, noisy, model):
    image = noisy(16, 20, 3, dtype="u1")
    Image.fromarray(image).save("in.png")
    manifest = program("path", "in.png", output="frames", frames=5, model=model)
    frames = tvpath.path(image, 5, channel_axis=-1, model=model)
    assert frames.suggested_rho == manifest["suggested_rho"]
    for frame, record in zip(frames, manifest["frames"], strict=True):
        assert (frame.rho, frame.objective) == (record["rho"], record["objective"])
        assert_array_equal(frame.image, Image.open(f"frames/{record['file']}").convert("RGB"))


@pytest.mark.parametrize("name", ["geometric", "half-disc", "semidefinite", "three-discs"])
def test_problem_files(program, repository, name):
    file = repository / f"assets/problems/{name}.toml"
    fit, report = tvpath.solve_file(file), program("solve", file)
    for field in "status", "objective", "x", "variables", "multipliers", "constraints", "rho":
        assert_array_equal(getattr(fit, field), report[field])
    assert [knot._asdict() for knot in fit.knots] == report["knots"]
    assert [block.tolist() for block in fit.blocks] == report.get("blocks", [])
    assert fit.at(0.1).tolist() == program("solve", file, at=0.1)["at"][0]["x"]


def test_nmf(program, noisy):
    X = noisy(12, 9)
    np.savetxt("x.csv", X, delimiter=",")
    report = program("nmf", "x.csv", rank=2, seed=5)
    assert tvpath.nmf(X, 2, seed=5).errors.tolist() == report["errors"]
