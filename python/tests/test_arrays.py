"""Every kind of array gives the result of the plain one, and stays as it was."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvpath

INTEGERS = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8"]
FLOATS = ["f2", "f4", "f8", "longdouble"]


def solve(image, rho=0.1, **options):
    return tvpath.denoise(image, rho, tolerance=1e-7, **options).image


def scaled(array):
    return array.astype(float) / (np.iinfo(array.dtype).max if array.dtype.kind in "ui" else 1)


def step(dtype):
    dtype = np.dtype(dtype)
    return 1 / np.iinfo(dtype).max if dtype.kind in "ui" else float(np.finfo(dtype).eps)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", INTEGERS + FLOATS)
def test_each_type_comes_back_on_the_same_scale(noisy, name, order):
    image = noisy(20, 30, dtype=np.dtype(name).newbyteorder(order))
    result = solve(image)
    assert result.dtype == image.dtype
    assert_allclose(scaled(result), solve(scaled(image)), rtol=0, atol=step(name) / 2 + 1e-5)


@pytest.mark.parametrize("target", INTEGERS + FLOATS + [">u2"])
@pytest.mark.parametrize("source", ["u1", "i2", "f4", "f8"])
def test_dtype_keeps_the_meaning_of_values(noisy, source, target):
    image = noisy(20, 30, dtype=source)
    result = solve(image, dtype=target)
    assert result.dtype == target
    assert_allclose(scaled(result), solve(scaled(image)), rtol=0, atol=step(target) / 2 + 1e-5)


def test_doubles_are_not_rounded_on_the_way():
    image = np.array([1, 254], np.uint8)
    assert_array_equal(solve(image, 0, dtype=float), image / 255)


@pytest.mark.parametrize("dtype", ["u1", "i2", "u8", "i8"])
def test_clipping_warns_and_does_not_wrap(dtype):
    with pytest.warns(UserWarning, match="clipped.*dtype=float") as caught:
        result = solve(np.array([-3.0, 3.0]), dtype=dtype)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="clipped"):
        assert_array_equal(next(tvpath.path([-3, 3], rhos=0.1, dtype=dtype)).image, result)
    assert_allclose(result, [np.iinfo(dtype).min, np.iinfo(dtype).max], rtol=1e-15)


def test_booleans_are_zero_and_one():
    image = np.zeros((9, 12), bool)
    image[:, 6:] = True
    speckled = image.copy()
    speckled[4, 2] = True
    assert_array_equal(solve(speckled, 0.3), image, strict=True)
    assert_allclose(solve(np.array([False, True]), dtype=float), [0.1, 0.9], atol=1e-6)


def test_a_list_of_integers_is_taken_as_floats():
    assert_allclose(solve([-5, 1000], 1), [-4, 999], atol=1e-6)


@pytest.mark.parametrize("dtype", ["int32", "int64"])
def test_wide_integers_warn_when_rho_is_meant_in_their_units(noisy, dtype):
    with pytest.warns(UserWarning, match=f"{dtype} stands for its value over"):
        solve(noisy(300, 300, dtype="u2").astype(dtype))


def test_the_choice_of_rho_follows_the_scale(noisy):
    small = noisy(48, 64, dtype=np.uint8)
    narrow, wide = tvpath.denoise(small), tvpath.denoise(small.astype(np.int64))
    assert wide.rho * 2**63 == pytest.approx(narrow.rho * 255, rel=0.02)
    assert np.abs(wide.image - narrow.image).max() <= 1


def unaligned(image):
    return np.frombuffer(b"\0" + image.tobytes(), image.dtype, offset=1).reshape(image.shape)


@pytest.mark.parametrize(
    "view",
    [
        np.asfortranarray,
        np.transpose,
        unaligned,
        memoryview,
        lambda image: image[::-1, ::-2],
        lambda image: np.broadcast_to(image[0], image.shape),
        lambda image: image[:1, :1],
        lambda image: image[:, :1],
    ],
)
def test_any_strides(noisy, view):
    image = view(noisy(20, 30))
    assert_array_equal(solve(image), solve(np.array(image, order="C")), strict=True)


def test_a_file_mapped_read_only(noisy, tmp_path):
    np.save(tmp_path / "image.npy", noisy(20, 30))
    assert_array_equal(solve(np.load(tmp_path / "image.npy", "r")), solve(noisy(20, 30)))


@pytest.mark.parametrize("rho", [0, 0.1])
@pytest.mark.parametrize("masked", [False, True])
def test_the_result_shares_nothing_with_the_input(noisy, rho, masked):
    image = noisy(20, 30, 4)
    image = np.ma.masked_greater(image, 0.8) if masked else image
    before = image.copy()
    result = solve(image, rho, channel_axis=-1, alpha=True)
    result[...] = 0
    assert_array_equal(np.ma.getdata(image), np.ma.getdata(before))
    assert_array_equal(np.ma.getmaskarray(image), np.ma.getmaskarray(before))


@pytest.mark.parametrize("channels", [1, 2, 3, 5])
@pytest.mark.parametrize("shape", [(30,), (12, 16), (4, 12, 16)])
def test_any_channel_axis(noisy, shape, channels):
    image = noisy(*shape, channels)
    expected = tvpath.denoise(image, 0.1, channel_axis=-1, chroma=2).image
    for axis in range(-image.ndim, image.ndim):
        result = tvpath.denoise(np.moveaxis(image, -1, axis), 0.1, channel_axis=axis, chroma=2)
        assert_array_equal(np.moveaxis(result.image, axis, -1), expected, strict=True)


@pytest.mark.parametrize("shape", [(40, 48), (6, 40, 48)])
def test_channels_that_are_not_colours_get_their_own_weights(noisy, shape):
    image = np.stack([noisy(*shape), 0.1 * noisy(*shape, seed=1)])
    result = tvpath.denoise(image, channel_axis=0)
    alone = [tvpath.denoise(channel) for channel in image]
    assert result.channels == tuple(each.channels[0] for each in alone)
    assert_array_equal(result.image, [each.image for each in alone])
    again = tvpath.denoise(image, [each.rho for each in alone], channel_axis=0)
    assert_array_equal(again.image, result.image)


def test_alpha_and_hidden_colour_pass_through():
    image = np.array([[0.0, 1.0], [1.0, 0.5], [7.0, 0.0]])
    result = solve(image, channel_axis=-1, alpha=True)
    assert_array_equal(result[:, 1], image[:, 1])
    assert result[2, 0] == 7
    image[2, 0] = -7
    assert_array_equal(solve(image, channel_axis=-1, alpha=True)[:2], result[:2])


@pytest.mark.parametrize("dtype", ["u1", ">i2", "i8", "f2", "f8"])
def test_masked_samples_are_missing(noisy, dtype):
    data = noisy(20, 31, dtype=dtype)
    data[:, 15] += 1
    mask = np.broadcast_to(np.arange(31) == 15, data.shape)
    result = solve(np.ma.MaskedArray(data, mask, fill_value=7))
    assert (result.dtype, result.fill_value) == (data.dtype, 7)
    assert_array_equal(result.mask, mask)
    assert_array_equal(result.data[:, 15], data[:, 15])
    # The missing column cuts the picture in two.
    for half in np.s_[:, :15], np.s_[:, 16:]:
        expected = scaled(solve(data[half]))
        assert_allclose(scaled(result.data[half]), expected, rtol=0, atol=step(dtype) + 1e-5)


def test_masked_samples_can_be_filled():
    image = np.ma.masked_equal([[2.0, 2.0, -1.0, 2.0, -1.0]], -1)
    result = solve(image, mask=[[0, 0, 1, 0, 0]])
    assert_allclose(result.data, [[2, 2, 2, 2, -1]], atol=1e-6)
    assert_array_equal(result.mask, [[0, 0, 0, 0, 1]])


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_sample_that_is_not_finite_spoils_no_other(gap):
    assert_allclose(solve([0, 1, gap, 0, 1]), [0.1, 0.9, gap, 0.1, 0.9], atol=1e-6)


@pytest.mark.parametrize("dtype", [None, float])
@pytest.mark.parametrize("source", ["i2", "f2", "f4"])
def test_nodata_is_the_number_as_stored(source, dtype):
    top = np.iinfo(source).max if source == "i2" else 1
    image = np.array([0, top, -9999, 0, top], source)
    expected = [0.1, 0.9, scaled(image)[2], 0.1, 0.9]
    assert_allclose(scaled(solve(image, nodata=-9999, dtype=dtype)), expected, atol=1e-3)


def test_a_mask_may_have_the_shape_of_the_image_or_of_a_page(noisy):
    image, marks = noisy(3, 10, 12, 3), np.eye(10, 12, dtype=bool)
    forms = marks, np.stack([marks] * 3), np.broadcast_to(marks[..., None], image.shape)
    first, *others = (tvpath.denoise(image, 0.1, channel_axis=-1, mask=m).image for m in forms)
    for other in others:
        assert_array_equal(other, first)
    assert not np.array_equal(first, tvpath.denoise(image, 0.1, channel_axis=-1).image)
