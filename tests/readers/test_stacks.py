"""Stacks from ImageJ, OME, tifffile and MetaMorph."""

import re
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

from program import CROP, HEIGHT, IN_CROP, PROGRAM, STEPS, WIDTH, copy, denoise, noisy, rms, run

DIALECTS = {"imagej": {"imagej": True}, "ome": {"ome": True}, "shaped": {}}
GREY = {"photometric": "minisblack"}


@pytest.mark.parametrize(
    ("dialect", "axes"),
    [("imagej", "TZCYX"), ("ome", "TZCYX"), ("ome", "ZCTYX"), ("shaped", "CTZYX")],
)
def test_each_channel_has_a_weight_that_the_printed_flags_repeat(dialect, axes):
    scale = np.moveaxis(np.array([400, 40000]).reshape(2, 1, 1, 1, 1), 0, axes.index("C"))
    stack = (noisy(2, 2, 2, dtype="f8") * scale).astype("u2")
    tifffile.imwrite("a.tif", stack, metadata={"axes": axes}, **DIALECTS[dialect], **GREY)

    report = denoise("a.tif", "auto.tif")
    dim, bright = report["channels"]
    assert report["rho"] == dim["rho"]
    assert bright["sigma"] / dim["sigma"] == pytest.approx(100, rel=0.2)
    assert bright["rho"] / dim["rho"] == pytest.approx(100, rel=0.3)
    assert rms(tifffile.imread("auto.tif") / scale, STEPS) < 0.04 / 3

    flags = re.search(r"chose (.*) \(", run("denoise", "a.tif").stdout)[1]
    denoise("a.tif", "again.tif", *flags.split())
    assert Path("again.tif").read_bytes() == Path("auto.tif").read_bytes()
    assert run("denoise", "a.tif", "--rho", "1,2,3").returncode == 2


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "lzw"])
def test_axes_hold_after_a_crop_and_a_new_depth(dialect, byteorder, compression):
    stack, metadata = noisy(3, 2, dtype="u2"), {"axes": "ZCYX"}
    options = {"byteorder": byteorder, "compression": compression, "predictor": bool(compression)}
    tifffile.imwrite("a.tif", stack, metadata=metadata, **options, **DIALECTS[dialect], **GREY)
    for depth, scale in [(16, 1), ("float", 65535)]:
        assert not copy("a.tif", "o.tif", *CROP, "--depth", depth)
        with tifffile.TiffFile("o.tif") as result:
            series = result.series[0]
            assert (series.kind, series.axes) == (dialect, "ZCYX")
            assert series.asarray() * float(scale) == pytest.approx(stack[IN_CROP], abs=0.01)
            assert (result.pages[0].compression != 1) == bool(compression)
            assert (series.dataoffset is None) == bool(compression)


@pytest.mark.parametrize("byteorder", "<>")
def test_imagej_s_display_and_calibration_follow_the_values(byteorder):
    roi = b"Iout" + bytes(60)
    metadata = {
        "axes": "CYX",
        "Labels": ["GFP", "DAPI"],
        "Ranges": (257.0, 514.0, 0.0, 65535.0),
        "Info": "Operator: A. Person",
        "ROI": roi,
        "xorigin": 10.0,
        **{"min": 257.0, "max": 2570.0, "cf": 0, "c0": -5.0, "c1": 2.0},
    }
    stack = noisy(2, dtype="u2")
    tifffile.imwrite("a.tif", stack, imagej=True, byteorder=byteorder, metadata=metadata)

    def read(*options):
        notices = copy("a.tif", "o.tif", *options)
        with tifffile.TiffFile("o.tif") as result:
            return result.imagej_metadata, notices

    with tifffile.TiffFile("a.tif") as original:
        assert read() == (original.imagej_metadata, "")
    new, notices = read("--depth", 8, *CROP)
    assert [new[key] for key in ("min", "max", "c0", "c1")] == pytest.approx([1, 10, -5, 514])
    assert new["Ranges"] == pytest.approx((1, 2, 0, 255))
    assert (new["xorigin"], new["yorigin"], new["Labels"]) == (2, -4, ["GFP", "DAPI"])
    assert "ROI" not in new
    assert "regions" in notices
    assert set(new) - set(read("--strip")[0]) == {"Info", "yorigin"}


def test_a_display_table_stays_and_a_palette_becomes_rgb():
    green = np.outer([0, 1, 0], np.arange(256) * 257).astype("u2")
    tifffile.imwrite("a.tif", noisy(), colormap=green, photometric="palette")
    for depth, scale in [(8, 1), (16, 257)]:
        assert not copy("a.tif", "o.tif", "--depth", depth)
        with tifffile.TiffFile("o.tif") as result:
            assert np.array_equal(result.asarray(), noisy().astype(int) * scale)
            assert np.array_equal(result.pages[0].colormap, green)
    assert "display table" in copy("a.tif", "o.png")

    shuffled = np.random.default_rng(0).integers(0, 256, (3, 256)).astype("u2")
    tifffile.imwrite("a.tif", noisy(), colormap=shuffled * 257, photometric="palette")
    copy("a.tif", "o.tif")
    assert np.array_equal(tifffile.imread("o.tif"), shuffled.T[noisy()])


@pytest.mark.parametrize("dialect", ["imagej", "shaped"])
def test_a_stack_with_one_directory_is_read_whole_or_refused(dialect):
    stack = noisy(3, 2, dtype="u2")
    options = {"metadata": {"axes": "ZCYX"}, **DIALECTS[dialect], **GREY}
    tifffile.imwrite("a.tif", stack, truncate=True, **options)
    assert not copy("a.tif", "o.tif")
    with tifffile.TiffFile("o.tif") as result:
        assert (len(result.pages), result.series[0].axes) == (6, "ZCYX")
        assert np.array_equal(result.asarray(), stack)
    Path("cut.tif").write_bytes(Path("a.tif").read_bytes()[:-100])
    assert "truncated" in run("denoise", "cut.tif").stderr


def test_a_metamorph_stack_keeps_its_planes_and_its_calibration():
    stack = noisy(5, dtype="u2")
    start = 8 + stack.nbytes
    planes = struct.pack("<6I", 1, 2, 2451545, 0, 2451545, 0) * 5
    settings = struct.pack("<8I", 3, 1, 4, start + 144, 5, start + 144, 1, 4)
    fields = [
        *[(256, 4, 1, WIDTH), (257, 4, 1, HEIGHT), (258, 3, 1, 16), (262, 3, 1, 1)],
        *[(273, 4, 1, 8), (278, 4, 1, HEIGHT), (279, 4, 1, stack[0].nbytes)],
        *[(33628, 5, 3, start + 120), (33629, 5, 5, start)],
    ]
    table = struct.pack("<H", 9) + b"".join(struct.pack("<HHII", *field) for field in fields)
    header = b"II*\0" + struct.pack("<I", start + 152)
    Path("a.stk").write_bytes(header + stack.tobytes() + planes + settings + table + bytes(4))
    assert np.array_equal(tifffile.imread("a.stk"), stack)

    assert "MetaMorph" in copy("a.stk", "o.tif")
    with tifffile.TiffFile("o.tif") as result:
        assert np.array_equal(result.asarray(), stack)
        assert (result.series[0].axes, result.imagej_metadata["spacing"]) == ("ZYX", 0.5)
        assert result.pages[0].resolution == (4, 4)


def test_several_series_and_planar_colour_keep_their_shapes():
    arrays = [noisy(2, 5), noisy(3), noisy(dtype="f4")[:7, :9]]
    with tifffile.TiffWriter("a.tif") as file:
        file.write(arrays[0], metadata={"axes": "CZYX", "note": "µ"}, **GREY)
        file.write(arrays[1], photometric="rgb", planarconfig="separate")
        file.write(arrays[2])
    assert not copy("a.tif", "o.tif")
    with tifffile.TiffFile("o.tif") as result:
        assert [series.axes for series in result.series] == ["CZYX", "SYX", "YX"]
        assert all(map(np.array_equal, [series.asarray() for series in result.series], arrays))
        assert result.shaped_metadata[0]["note"] == "µ"


@pytest.mark.parametrize("axes", ["ZCYX", "CZYX"])
def test_planes_that_tifffile_stored_as_colours_are_pages(axes):
    stack, options = noisy(2, 4, dtype="u2"), {"photometric": "rgb", "planarconfig": "separate"}
    tifffile.imwrite("a.tif", stack, metadata={"axes": axes}, rowsperstrip=7, **options)
    report = denoise("a.tif", "o.tif", "--rho", 0)
    assert (report["pages"], len(report["channels"])) == (8, stack.shape[axes.index("C")])
    with tifffile.TiffFile("o.tif") as result:
        assert result.series[0].axes == axes
        assert np.array_equal(result.asarray(), stack)


def ome_of_two_files(names):
    channels = "".join(
        f'<Channel ID="Channel:0:{c}" Name="{dye}" SamplesPerPixel="1"/>'
        for c, dye in enumerate(["GFP", "DAPI"])
    )
    data = "".join(
        f'<TiffData FirstC="{c}" FirstZ="{z}" IFD="{z}">'
        f'<UUID FileName="{names[c]}">urn:uuid:{c}</UUID></TiffData>'
        for c in range(2)
        for z in range(2)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{}">'
        '<Experimenter ID="Experimenter:0" LastName="Person"/><Image ID="Image:0">'
        f'<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" SizeX="{WIDTH}" '
        f'SizeY="{HEIGHT}" SizeZ="2" SizeC="2" SizeT="1" PhysicalSizeX="0.25">'
        f"{channels}{data}</Pixels></Image></OME>"
    )


def test_ome_never_points_at_the_originals():
    names, stack = ["c0.ome.tif", "c1.ome.tif"], noisy(2, 2)
    for channel, name in enumerate(names):
        description = ome_of_two_files(names).format(channel)
        tifffile.imwrite(name, stack[channel], description=description, metadata=None, **GREY)
    assert np.array_equal(tifffile.imread(names[1]), stack)

    assert "data set" in copy(names[1], "o.ome.tif", "--strip")
    with tifffile.TiffFile("o.ome.tif") as result:
        assert (result.series[0].kind, result.series[0].axes) == ("ome", "ZYX")
        assert np.array_equal(result.asarray(), stack[1])
        text = result.ome_metadata
    assert all(word in text for word in ("DAPI", 'PhysicalSizeX="0.25"'))
    assert not any(word in text for word in ("GFP", ".ome.tif", "uuid", "Person"))


def test_a_pyramid_and_a_thumbnail_are_left_out_with_a_notice():
    stack = noisy(2)
    with tifffile.TiffWriter("a.ome.tif") as file:
        file.write(stack, subifds=1, tile=(16, 16), metadata={"axes": "CYX"}, **GREY)
        file.write(stack[:, ::2, ::2], subfiletype=1, **GREY)
        file.write(stack[0, ::4, ::4], subfiletype=1, metadata={"Name": "thumbnail"})
    assert "overviews" in copy("a.ome.tif", "o.ome.tif")
    with tifffile.TiffFile("o.ome.tif") as result:
        assert [series.axes for series in result.series] == ["CYX"]
        assert np.array_equal(result.asarray(), stack)


def test_pages_that_cut_across_the_picture_are_told():
    tifffile.imwrite("a.tif", noisy(colours=[2]), metadata={"axes": "YXC"}, **GREY)
    assert "cut across" in copy("a.tif", "o.tif")


def test_a_stack_goes_to_a_pipe():
    tifffile.imwrite("a.tif", noisy(5), compression="zlib", **GREY)
    command = [PROGRAM, "denoise", "-", "-o", "-", "--rho", "0", "--format", "tiff"]
    done = subprocess.run(
        command, input=Path("a.tif").read_bytes(), capture_output=True, check=True
    )
    Path("o.tif").write_bytes(done.stdout)
    assert np.array_equal(tifffile.imread("o.tif"), noisy(5))
