"""Tests that a scanned picture is trimmed to its ink, whatever else its file holds."""

import io

import pytest
from PIL import Image, ImageDraw, PngImagePlugin

from firmware_host.importers.pictures import prepare_picture
from tests.helpers import OFFICE


def prepared_size(data):
    return Image.open(io.BytesIO(prepare_picture(data, 900, on_paper=True))).size


def scan(*marks, **options):
    """Return a PNG of a page with a ring 200 pixels across, and these rectangles of ink."""
    page = Image.new("RGB", (800, 1100), "white")
    pen = ImageDraw.Draw(page)
    pen.ellipse((300, 400, 499, 599), outline="red", width=6)
    for mark in marks:
        pen.rectangle(mark, "grey")
    file = io.BytesIO()
    page.save(file, "PNG", **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "specks",
    [
        [(50, 60, 53, 63)],
        [(50, 500, 53, 503), (400, 1000, 402, 1002)],
        [(50, 385, 53, 388)],
        [(x, 7 * x % 380, x + 1, 7 * x % 380 + 1) for x in range(10, 790, 60)],
    ],
)
def test_specks_do_not_count_as_part_of_the_picture(specks):
    assert prepared_size(scan(*specks)) == (200, 200)


def test_a_line_of_text_beside_a_logo_is_kept():
    assert prepared_size(scan((100, 50, 699, 649), (300, 720, 499, 722))) == (600, 673)


def test_a_scanned_seal_with_a_speck_is_trimmed_to_the_seal():
    width, height = prepared_size((OFFICE / "seal-speck.png").read_bytes())
    assert abs(width - height) <= 2


def test_a_picture_with_much_metadata_is_used():
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", "x" * 3_000_000, zip=True)
    assert prepared_size(scan(pnginfo=text, icc_profile=bytes(2_000_000))) == (200, 200)
    assert min(prepared_size((OFFICE / "picture-fault.png").read_bytes())) > 1
