"""The metadata of photos in every format, and HEIC beside libheif."""

import io
import itertools
import struct
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from program import CORPUS, CROP, HEIGHT, STEPS, WIDTH, copy, exiftool, noisy, rms, run, tags

pillow_heif.register_heif_opener()
FORMATS = ["jpg", "png", "tif", "webp"]
PHOTO = Image.fromarray(noisy(colours=[3]))


def opened(path):
    return Image.open(io.BytesIO(Path(path).read_bytes()))


def xmp(properties):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="5" '
        f"{properties}/></rdf:RDF></x:xmpmeta>"
    ).encode()


@pytest.mark.parametrize(("source", "result"), list(itertools.product(FORMATS[:3], FORMATS)))
def test_credits_pass_between_formats_and_stay_true(source, result):
    source, result = f"a.{source}", f"o.{result}"
    PHOTO.save(source)
    exiftool(
        *["-n", "-XMP:Creator=Zoë", "-IPTC:Keywords=sea", "-EXIF:Artist=Zoe"],
        *["-EXIF:Orientation=6", "-XMP-tiff:Orientation=6", f"-XMP-exif:ExifImageWidth={WIDTH}"],
        *["-EXIF:ColorSpace=65535", "-InteropIFD:InteropIndex=R03", "-GPSLatitude=50", source],
    )
    notices, found = copy(source, result, *CROP), tags(result)
    assert (found["XMP:Creator"], found["EXIF:Artist"]) == ("Zoë", "Zoe")
    assert (found["XMP:Orientation"], found["XMP:ExifImageWidth"]) == (1, 30)
    if result == "o.webp":
        assert "IPTC" in notices
    else:
        assert (found["IPTC:Keywords"], notices) == ("sea", "")
    with opened(result) as image:
        assert "Zoë".encode() in image.info["xmp"]

    assert not copy(source, result, "--strip")
    found = tags(result)
    assert (found["EXIF:ColorSpace"], found["EXIF:InteropIndex"]) == (65535, "R03")
    assert not [key for key in found if key.startswith(("XMP", "IPTC", "EXIF:GPS", "EXIF:Artist"))]


def test_faces_turn_with_the_picture_and_go_with_a_crop():
    PHOTO.save("a.jpg")
    area = "Area={X=0.25,Y=0.125,W=0.2,H=0.1,Unit=normalized}"
    regions = f"{{AppliedToDimensions={{W={WIDTH},H={HEIGHT}}},RegionList=[{{{area},Type=Face}}]}}"
    exiftool(f"-XMP-mwg-rs:RegionInfo={regions}", "-EXIF:Orientation#=6", "a.jpg")
    assert not copy("a.jpg", "o.jpg")
    found = tags("o.jpg")
    assert [found[f"XMP:RegionArea{key}"] for key in "XYWH"] == [0.875, 0.25, 0.1, 0.2]
    assert found["XMP:RegionAppliedToDimensionsW"] == HEIGHT
    assert "regions" in copy("a.jpg", "o.jpg", *CROP)
    assert "XMP:RegionType" not in tags("o.jpg")


def test_texts_stay():
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Title", "Café")
    texts.add_text("parameters", "long " * 500, zip=True)
    texts.add_itxt("Author", "写真家", lang="ja", tkey="著者")
    PHOTO.save("a.png", pnginfo=texts)
    assert not copy("a.png", "o.png") + copy("a.png", "o.jpg") + copy("a.png", "o.tif")
    assert opened("o.png").text == opened("a.png").text
    assert opened("o.png").text["Author"].lang == "ja"
    assert "Author: 写真家" in tags("o.tif")["EXIF:ImageDescription"]
    assert "Title: Café".encode() in Path("o.jpg").read_bytes()
    assert "comments" in copy("a.png", "o.webp")
    copy("a.png", "o.png", "--strip")
    assert not opened("o.png").text


def test_xmp_beyond_one_segment_of_a_jpeg_stays():
    PHOTO.save("a.jpg")
    Path("long.txt").write_text("word " * 30_000 + "end")
    exiftool("-XMP:Description<=long.txt", "-XMP:Rating=5", "a.jpg")
    for result in ("o.jpg", "o.png"):
        assert not copy("a.jpg", result)
        found = tags(result)
        assert (len(found["XMP:Description"]), found["XMP:Rating"]) == (150_003, 5)
    assert "long XMP" in copy("o.png", "again.jpg")


def test_a_gain_map_is_told_and_no_longer_announced():
    packet = xmp('xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"')
    PHOTO.save("a.jpg", "MPO", save_all=True, append_images=[PHOTO.reduce(4)], xmp=packet)
    assert "gain map" in copy("a.jpg", "o.jpg")
    assert b"Rating" in Path("o.jpg").read_bytes()
    assert b"hdrgm" not in Path("o.jpg").read_bytes()


@pytest.mark.parametrize("result", ["o.jpg", "o.tif", "o.webp"])
def test_a_png_s_primaries_and_gamma_become_a_profile(result):
    def as_srgb(chunks):
        info = PngImagePlugin.PngInfo()
        for name, body in chunks.items():
            info.add(name, body)
        Image.new("RGB", (16, 16), (200, 100, 50)).save("a.png", pnginfo=info)
        assert not copy("a.png", result, "--strip")
        with opened(result) as image:
            if "icc_profile" not in image.info:
                return None
            profile, srgb = io.BytesIO(image.info["icc_profile"]), ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(image, profile, srgb).getpixel((8, 8))

    adobe = struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000)
    gamma = struct.pack(">I", 45455)
    # Adobe RGB and Display P3 to sRGB, by their published matrices.
    assert as_srgb({b"cHRM": adobe, b"gAMA": gamma}) == pytest.approx((227, 100, 42), abs=2)
    assert as_srgb({b"cICP": bytes([12, 13, 0, 1])}) == pytest.approx((215, 93, 31), abs=2)
    assert as_srgb({b"gAMA": gamma}) is None


def test_a_bmp_s_profile_stays():
    pixels, profile = bytes(4), b"test profile"
    header = struct.pack("<IiiHH40x4s52xII4x", 124, 1, 1, 1, 24, b"DEBM", 128, len(profile))
    Path("a.bmp").write_bytes(struct.pack("<2sI4xI", b"BM", 154, 138) + header + pixels + profile)
    copy("a.bmp", "o.png")
    assert opened("o.png").info["icc_profile"] == profile


def test_a_tall_jpeg_is_as_good_as_libjpeg_s():
    tall = Image.fromarray(np.tile(noisy(colours=[3]), (27, 17, 1))[:1291, :1083])
    tall.save("a.png")
    tall.save("theirs.jpg", quality=95, subsampling=0)
    copy("a.png", "ours.jpg")
    assert rms(opened("ours.jpg"), tall) < 1.02 * rms(opened("theirs.jpg"), tall)
    assert Path("ours.jpg").stat().st_size < 1.02 * Path("theirs.jpg").stat().st_size


SMOOTH = np.dstack([STEPS, STEPS[::-1], STEPS * 0.5, np.ones((HEIGHT, WIDTH)) * STEPS[:, ::-1]])


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RGB", {"chroma": 444}),
        ("RGB", {"chroma": 420, "enc_params": {"x265:scaling-list": "default"}}),
        ("RGB", {"chroma": 444, "quality": -1, "matrix_coefficients": 0}),
        ("RGB", {"chroma": 444, "matrix_coefficients": 1, "full_range_flag": 0}),
        ("RGB", {"chroma": 444, "save_nclx_profile": False}),
        ("RGB", {"chroma": 444, "tile_size": 64}),
        ("RGBA", {"chroma": 444}),
        ("L", {}),
        ("RGB;16", {"chroma": 444}),
    ],
)
def test_heic_is_read_as_libheif_reads_it(mode, options):
    values = np.tile(SMOOTH, (3, 3, 1))[:131, :175, : len(mode.removesuffix(";16"))]
    samples = (values * 65535).astype("<u2") if ";" in mode else (values * 255).astype("u1")
    pillow_heif.from_bytes(mode, (175, 131), samples.tobytes()).save("a.heic", **options)
    assert not copy("a.heic", "o.png")
    ours, theirs = opened("o.png"), opened("a.heic")
    assert ours.mode == theirs.mode
    assert rms(ours, theirs) < 2.5


@pytest.mark.parametrize("orientation", range(1, 9))
def test_heic_is_turned_once_and_keeps_its_metadata(orientation):
    exif = Image.Exif()
    exif.update({271: "Maker", 274: orientation})
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture = Image.fromarray((SMOOTH[:45, :61, :3] * 255).astype("u1"))
    picture.save("a.heic", exif=exif.tobytes(), icc_profile=profile, xmp=xmp(""), chroma=444)
    assert not copy("a.heic", "o.png")
    with opened("o.png") as ours:
        assert ours.size == ((45, 61) if orientation > 4 else (61, 45))
        assert rms(ours, opened("a.heic")) < 1
        assert (ours.getexif()[271], ours.getexif().get(274, 1)) == ("Maker", 1)
        assert (ours.info["icc_profile"], ours.info["xmp"]) == (profile, xmp(""))


def test_a_second_image_of_a_heic_is_told():
    PHOTO.save("a.heic", thumbnails=[16])
    assert not copy("a.heic", "o.png")
    PHOTO.save("a.heic", save_all=True, append_images=[PHOTO])
    assert "main image" in copy("a.heic", "o.png")


def test_a_heic_that_cannot_be_read_right_is_refused():
    PHOTO.save("a.heic", chroma=422)
    assert "4:2:2 chroma is not supported; convert" in run("denoise", "a.heic").stderr


@pytest.mark.skipif(not CORPUS.exists(), reason="needs ../shared/corpus")
@pytest.mark.parametrize(
    "name", ["iphone.heic", "nokia.heif", "iphone-8mp.jpg", "canon-iso800.jpg"]
)
def test_photos_from_phones_come_out_whole_and_without_a_notice(name):
    source = CORPUS / "phone" / name
    assert not copy(source, "o.jpg") + copy(source, "o.tif")
    with opened(source) as theirs:
        assert rms(opened("o.tif"), ImageOps.exif_transpose(theirs)) < 2.5
        assert theirs.info.get("icc_profile") in (None, opened("o.jpg").info.get("icc_profile"))
    assert tags("o.jpg")["EXIF:ModifyDate"] == tags(source)["EXIF:ModifyDate"]
