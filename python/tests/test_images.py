"""The values of `denoise` and `path`, and what they refuse."""

import inspect
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvpath


def test_reference_minimisers(repository):
    cases = json.loads((repository / "tests/cases/images.json").read_text())
    assert len(cases) > 50
    for case in cases:
        options = {"model": case["model"], "noise": case.get("noise", "gaussian")}
        blur = case.get("kernel")
        result = tvpath.denoise(case["input"], case["rho"], blur=blur, tolerance=1e-7, **options)
        assert result.objective == pytest.approx(case["objective"], rel=1e-6, abs=1e-6), case
        if blur is None:
            assert_allclose(result.image, case["expected"], rtol=0, atol=2e-5)


def test_three_axes_are_a_volume():
    volume = np.stack([np.zeros((4, 3)), np.ones((4, 3))])
    result = tvpath.denoise(volume, 0.1, z_weight=2, tolerance=1e-5)
    assert_allclose(result.image, 0.2 + 0.6 * volume, atol=1e-5)


@pytest.mark.parametrize("shape", [(40, 50), (5, 20, 30)])
def test_each_frame_is_within_its_bound_of_the_minimiser(noisy, shape):
    image = noisy(*shape)
    frames = tvpath.path(image, 6)
    assert len(frames) == 6
    assert frames.suggested_rho == tvpath.denoise(image).rho
    assert frames.suggested_rho in frames.rhos
    for rho, frame in zip(frames.rhos, list(frames), strict=True):
        exact = tvpath.denoise(image, rho, tolerance=1e-4).image
        assert frame.rho == rho
        assert np.sqrt(np.mean((frame.image - exact) ** 2)) <= frame.error_bound + 1e-4
    assert list(frames) == []


def test_frames_are_solved_when_they_are_asked_for(noisy):
    seen = []
    frames = tvpath.path(noisy(40, 50), 4, start=0.4, stop=0.05, progress=seen.append)
    assert frames.rhos == (0.4, 0.2, 0.1, 0.05)
    assert seen[-1].fraction == 0
    next(frames)
    assert seen[-1][:2] == (0.4, 0.25)
    list(frames)
    assert seen[-1][:2] == (0.05, 1)


def test_a_path_is_that_of_the_image_as_it_was(noisy):
    image, options = noisy(20, 30, 2), {"channel_axis": -1, "alpha": True, "rhos": [0.1]}
    expected, frames = next(tvpath.path(image, **options)), tvpath.path(image, **options)
    image[...] = 0
    assert_array_equal(next(frames).image, expected.image)


def test_path_takes_every_keyword_of_denoise(noisy):
    parameters = inspect.signature(tvpath.denoise).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.kind == each.KEYWORD_ONLY}
    assert list(defaults) == list(tvpath.Options.__annotations__)
    frame = next(tvpath.path(noisy(20, 30), rhos=0.1, **defaults))
    assert_array_equal(frame.image, tvpath.denoise(noisy(20, 30), 0.1).image)


def test_a_refined_result_claims_no_minimum(noisy):
    image = noisy(48, 64)
    plain = tvpath.denoise(image)
    assert not plain.refined
    frames = tvpath.path(image, rhos=[plain.rho], refine=True)
    for result in tvpath.denoise(image, refine=True), next(frames):
        assert (result.refined, result.objective, result.error_bound) == (True, None, None)
        assert not np.allclose(result.image, plain.image, atol=0.01)


def test_a_missed_tolerance_warns(noisy):
    with pytest.warns(tvpath.ConvergenceWarning, match="tolerance") as caught:
        result = tvpath.denoise(noisy(12, 12), 0.1, model="isotropic", tolerance=1e-300)
    assert not result.converged
    assert caught[0].filename == __file__


def test_advice_names_the_keywords(noisy):
    image = noisy(64, 64, dtype="u1") // 4 + 96
    image[::5, ::3] = 255
    with pytest.warns(UserWarning, match="despeckle=True or noise='impulse'"):
        tvpath.denoise(image, 0.05)
    with pytest.warns(UserWarning, match="few levels.*dtype=float"):
        tvpath.denoise(np.array([0, 0, 9], "u1"), 0.01)


def test_a_result_can_be_pickled(noisy):
    result = tvpath.denoise(noisy(20, 30, 3), channel_axis=-1)
    np.testing.assert_equal(vars(pickle.loads(pickle.dumps(result))), vars(result))


FLAT = np.zeros((8, 8))


@pytest.mark.parametrize("function", [tvpath.denoise, tvpath.path])
@pytest.mark.parametrize(
    ("image", "options", "error", "cause"),
    [
        ("photo.png", {}, TypeError, "not a file's name"),
        (None, {}, TypeError, "real number"),
        (FLAT + 1j, {}, TypeError, "complex128"),
        (3.0, {}, ValueError, "1, 2 or 3 axes"),
        (np.zeros((2, 2, 2, 2)), {}, ValueError, "1, 2 or 3 axes"),
        (np.zeros((0, 4)), {}, ValueError, "empty"),
        ([0, 1e200], {}, ValueError, "1e200"),
        ([0, np.nan], {"dtype": "u1"}, ValueError, "NaN"),
        (FLAT, {"channel_axis": 2}, ValueError, "no channel_axis 2"),
        (FLAT, {"channel_axis": 1.0}, TypeError, "channel_axis"),
        (FLAT, {"alpha": True}, ValueError, "length 2 or 4"),
        (FLAT, {"dtype": complex}, TypeError, "dtype"),
        (FLAT, {"model": "rof"}, ValueError, "'tv', 'isotropic', 'lasso', not 'rof'"),
        (FLAT, {"noise": 1}, TypeError, "noise"),
        (FLAT, {"sigma": "high"}, TypeError, "sigma"),
        (FLAT, {"sigma": -1}, ValueError, "σ"),
        (FLAT, {"tolerance": 0}, ValueError, "tolerance"),
        (FLAT, {"z_weight": 2}, ValueError, "z_weight needs a volume"),
        (FLAT, {"max_knots": -1}, ValueError, "max_knots"),
        (FLAT, {"threads": 0}, ValueError, "threads"),
        (FLAT, {"progress": True}, TypeError, "progress"),
        (FLAT, {"nodata": "none"}, TypeError, "nodata"),
        (FLAT, {"blur": "gaussian"}, ValueError, "gaussian:S"),
        (FLAT, {"blur": [1, -1]}, ValueError, "sums to zero"),
        (FLAT, {"blur": "gaussian:9"}, ValueError, "larger than the image"),
        (FLAT, {"mask": np.ones((8, 7))}, ValueError, "mask has the shape"),
        (FLAT, {"mask": FLAT + 1}, ValueError, "whole picture"),
        (FLAT - 1, {"noise": "poisson"}, ValueError, "negative"),
        (np.zeros((2, 8, 8)), {"model": "lasso"}, ValueError, "lasso.*volume"),
        (FLAT, {"weight": 0.1}, TypeError, "weight"),
    ],
)
def test_bad_input_is_refused_with_its_cause(function, image, options, error, cause):
    with pytest.raises(error, match=cause):
        function(image, **options)


@pytest.mark.parametrize("rho", [-1, np.nan, np.inf, []])
def test_bad_weights(rho):
    with pytest.raises(ValueError, match="ρ|0 weights"):
        tvpath.denoise(FLAT, rho)
    with pytest.raises(ValueError, match="ρ|frames, not 0"):
        tvpath.path(FLAT, rhos=rho)


def test_what_only_a_path_refuses():
    with pytest.raises(ValueError, match="rhos lists the frames"):
        tvpath.path(FLAT, 4, rhos=[0.1])
    with pytest.raises(ValueError, match="8 channels"):
        tvpath.path(FLAT, channel_axis=0)
