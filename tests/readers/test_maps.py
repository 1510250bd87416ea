"""GeoTIFF, and the other things that only a TIFF holds."""

import numpy as np
import pytest
import tifffile

from program import CROP, HEIGHT, IN_CROP, WIDTH, copy, denoise, noisy

SCALE, TIES, MATRIX, KEYS, GDAL, NODATA = 33550, 33922, 34264, 34735, 42112, 42113
GRID = {SCALE: (10, 20, 0), TIES: (2, 3, 0, 5e5, 4e6, 0)}
SKEW = {MATRIX: (9, 2, 0, 5e5, 3, -8, 0, 4e6, *[0] * 7, 1)}
CONTROL_POINTS = {TIES: (0, 0, 0, 5e5, 4e6, 0, 50, 0, 0, 6e5, 4e6, 0, 0, 40, 0, 5e5, 3e6, 0)}


def ground(path, centred):
    """Each sample's value, with where the centre of its pixel lies on the ground."""
    with tifffile.TiffFile(path) as file:
        fields, samples = {tag.code: tag.value for tag in file.pages[0].tags}, file.asarray()
    rows, columns = np.indices(samples.shape).reshape(2, -1) + (0 if centred else 0.5)
    if MATRIX in fields:
        matrix = np.reshape(fields[MATRIX], (4, 4))[:2, [0, 1, 3]].T
    elif SCALE in fields:
        (dx, dy, _), (x, y, _, east, north, _) = fields[SCALE], fields[TIES]
        matrix = [[dx, 0], [0, -dy], [east - x * dx, north + y * dy]]
    else:
        ties = np.reshape(fields[TIES], (3, 6))
        matrix = np.linalg.solve(np.c_[ties[:, :2], np.ones(3)], ties[:, 3:5])
    places = np.c_[columns, rows, np.ones(rows.size)] @ matrix
    return dict(zip(samples.ravel().tolist(), places, strict=True))


@pytest.mark.parametrize("place", [GRID, SKEW, CONTROL_POINTS])
@pytest.mark.parametrize("orientation", [1, 3, 6])
@pytest.mark.parametrize("centred", [False, True])
def test_each_pixel_stays_in_its_place(place, orientation, centred):
    fields = [(tag, "d", len(values), values) for tag, values in place.items()]
    fields += [(KEYS, "H", 8, (1, 1, 0, 1, 1025, 0, 1, 1 + centred)), (274, "H", 1, orientation)]
    numbered = np.arange(HEIGHT * WIDTH, dtype="u2").reshape(HEIGHT, WIDTH)
    tifffile.imwrite("a.tif", numbered, extratags=fields, metadata=None)
    assert not copy("a.tif", "o.tif", *CROP, "--strip")
    before, after = ground("a.tif", centred), ground("o.tif", centred)
    assert len(after) == 600
    assert np.array([after[key] - before[key] for key in after]) == pytest.approx(0, abs=1e-6)
    assert "georeferencing" in copy("a.tif", "o.png")


def test_gdal_s_fields_follow_the_depth():
    items = (
        '<GDALMetadata><Item name="STATISTICS_MEAN" sample="0">7</Item>'
        '<Item name="SCALE" sample="0" role="scale">0.5</Item></GDALMetadata>'
    )
    fields = [(GDAL, "s", 0, items), (NODATA, "s", 0, "255")]
    tifffile.imwrite("a.tif", noisy(), extratags=fields, metadata=None)
    assert not copy("a.tif", "o.tif", "--depth", "float")
    with tifffile.TiffFile("o.tif") as result:
        tags = result.pages[0].tags
        assert float(tags[NODATA].value) == 1
        assert ">127.5<" in tags[GDAL].value
        assert "STATISTICS" not in tags[GDAL].value


def test_a_mask_is_no_page_and_is_cropped_with_its_picture():
    mask = np.random.default_rng(0).random((HEIGHT, WIDTH)) < 0.8
    with tifffile.TiffWriter("a.tif") as file:
        file.write(noisy(), metadata=None)
        file.write(mask, subfiletype=4, photometric="mask", metadata=None)
    assert denoise("a.tif", "o.tif", *CROP)["pages"] == 1
    with tifffile.TiffFile("o.tif") as result:
        assert result.pages[1].is_mask
        assert np.array_equal(result.pages[1].asarray(), mask[IN_CROP])
    assert "mask" in copy("a.tif", "o.png")


def test_absent_tiles_hold_the_no_data_value():
    tiles = [None if index == 1 else np.full((16, 16), index, "i2") for index in range(4)]
    options = {"shape": (30, 30), "dtype": "i2", "tile": (16, 16), "metadata": None}
    tifffile.imwrite("a.tif", iter(tiles), extratags=[(NODATA, "s", 0, "-9999")], **options)
    copy("a.tif", "o.tif")
    assert tifffile.imread("o.tif")[::16, ::16].tolist() == [[0, -9999], [2, 3]]


@pytest.mark.parametrize("byteorder", "<>")
def test_an_instrument_s_fields_stay_unless_stripped(byteorder):
    own = {65000: ("s", 0, "[Beam]\nHV=5000"), 65001: ("d", 2, (1.5, 2.5)), 65002: ("B", 3, b"abc")}
    fields = [(tag, *field) for tag, field in own.items()]
    tifffile.imwrite("a.tif", noisy(2, dtype="u2"), extratags=fields, byteorder=byteorder)
    for options, expected in [(CROP, [field[2] for field in own.values()]), (["--strip"], [])]:
        assert not copy("a.tif", "o.tif", *options)
        with tifffile.TiffFile("o.tif") as result:
            assert [tag.value for tag in result.pages[1].tags if tag.code in own] == expected


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4"])
def test_white_stays_zero_in_a_tiff(dtype):
    tifffile.imwrite("a.tif", noisy(dtype=dtype), photometric="miniswhite")
    assert not copy("a.tif", "o.tif")
    with tifffile.TiffFile("o.tif") as result:
        assert result.pages[0].photometric == 0
        assert np.array_equal(result.asarray(), noisy(dtype=dtype))
    assert "inverted" in copy("a.tif", "o.png")


@pytest.mark.parametrize("compression", ["packbits", "zlib", "zstd", "jpeg"])
def test_a_compressed_tiff_gives_a_losslessly_compressed_one(compression):
    picture = np.tile(noisy(colours=[3]), (12, 9, 1))
    tifffile.imwrite("a.tif", picture, compression=compression, photometric="rgb")
    copy("a.tif", "o.tif")
    copy("a.tif", "o.png")
    copy("o.png", "plain.tif")
    with tifffile.TiffFile("o.tif") as result:
        assert sum(result.pages[0].databytecounts) < picture.nbytes / 2
        assert np.array_equal(result.asarray(), tifffile.imread("plain.tif"))


def test_clipping_and_coarse_rounding_are_told():
    def notices(samples, *options):
        tifffile.imwrite("a.tif", samples)
        return "\n".join(denoise("a.tif", "o.tif", *options)["notices"])

    assert "clipped" in notices(noisy(dtype="f4") * 1000, "--depth", 16)
    assert "clipped" in notices(noisy(dtype="i2") - 9000, "--depth", 16)
    assert "rounding" in notices(noisy(dtype="u2") // 30, "--depth", 8)
    assert "rounding" in notices(noisy() // 80, "--noise", "poisson")
    assert not notices(noisy() // 80, "--noise", "poisson", "--depth", "float")
    assert not notices(noisy(dtype="f4"), "--depth", 8)
