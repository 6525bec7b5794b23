"""Preparing a logo, a seal or a signature picture from a scanner, a phone or a drawing program."""

import base64
import io
import re
import warnings
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter, ImageOps

from firmware_host.importers.text_files import decode
from procedures.core.text import InputError

MAX_BYTES = 10_000_000
MAX_PIXELS = 64_000_000
LONGEST_PX = 900  # 300 dpi across the widest space that a document has for a picture
FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")
MIN_PAPER_LEVEL = 120  # paper has at least this level, out of 255, in each of red, green and blue
MAX_PAPER_TINT = 60  # and those three levels differ by no more than this
INK_THRESHOLD = 235  # a grey level below this is ink, and not paper
# As shares of the image's size: the side of the largest speck, and the least gap around one.
LARGEST_SPECK = 0.015
SMALLEST_GAP = 0.02
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_METADATA = (b"tEXt", b"zTXt", b"iTXt", b"iCCP")  # the chunks of text, and the colour profile


def suffix_of(picture: bytes) -> str:
    """Return the file suffix for a picture from ``prepare_picture``: .png, .jpg or .svg."""
    return {b"\x89P": ".png", b"\xff\xd8": ".jpg"}.get(picture[:2], ".svg")


def as_svg(picture: bytes) -> bytes:
    """Return a prepared picture as SVG text that embeds its pixels. An SVG is left as it is."""
    if suffix_of(picture) == ".svg":
        return picture
    with Image.open(io.BytesIO(picture)) as image:
        size = f'width="{image.width}" height="{image.height}"'
        data_url = f"data:{image.get_format_mimetype()};base64,{base64.b64encode(picture).decode()}"
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{data_url}"/></svg>'
    return svg.encode()


@lru_cache(maxsize=4)
def prepare_picture(data: bytes, longest_px: int, *, on_paper: bool = False) -> bytes:
    """Return an image file's content ready for a document: upright, cropped and small.

    The result is a PNG, or a JPEG for a photograph, with no side longer than ``longest_px``. An SVG
    is only re-encoded as UTF-8. With ``on_paper``, a background of photographed paper is made
    white. Raise InputError if the image is unreadable or too large.
    """
    # Markup starts with <, perhaps after spaces and a byte-order mark.
    if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<", data) and "<svg" in (text := decode(data)):
        # Drop the XML declaration, which may name another encoding.
        return re.sub(r"^\s*(<\?xml.*?\?>)?\s*", "", text).encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            image, is_photo = _open_upright(data)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise _too_large() from None
    except (OSError, SyntaxError, EOFError, ValueError) as error:
        raise InputError(
            "is not a PNG, JPEG, SVG, BMP, GIF, TIFF or WebP picture, or is damaged"
        ) from error
    if on_paper:
        image = _with_white_paper(image)
    image = image.crop(_ink_bounds(image))
    image.thumbnail((longest_px, longest_px))
    image.info.clear()  # its colour profile may be one that PDF/A refuses
    output = io.BytesIO()
    if is_photo:
        image.convert("RGB").save(output, "JPEG", quality=90)
    else:
        image.save(output, "PNG")
    return output.getvalue()


def _ink_bounds(image: Image.Image) -> tuple[int, int, int, int] | None:
    """Return the bounding box of all but specks of ink, or None if the image is blank."""
    printed = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    ink = np.asarray(printed.convert("L")) < INK_THRESHOLD
    if not ink.any():
        return None
    # A small mark is no speck if there is little else.
    speck_px = min((LARGEST_SPECK * max(image.size)) ** 2, int(ink.sum()) / 100)
    top, bottom = _extent_without_specks(ink.sum(axis=1), speck_px)
    left, right = _extent_without_specks(ink[top:bottom].sum(axis=0), speck_px)
    # A speck beside the picture may have widened its rows.
    first, last = _extent_without_specks(ink[top:bottom, left:right].sum(axis=1), speck_px)
    return left, top + first, right, top + last


def _extent_without_specks(ink: NDArray[np.int_], speck_px: float) -> tuple[int, int]:
    """Return where the ink starts and ends along one axis, given each row's or column's amount.

    Blank gaps divide the ink into marks. A mark of up to ``speck_px`` pixels is dust.
    """
    inked = np.flatnonzero(ink)
    after_gaps = np.flatnonzero(np.diff(inked) > SMALLEST_GAP * len(ink) + 1) + 1
    marks = np.split(inked, after_gaps)
    kept = [mark for mark in marks if ink[mark].sum() > speck_px] or marks
    return int(kept[0][0]), int(kept[-1][-1]) + 1


def is_blank(picture: bytes) -> bool:
    """Return whether a prepared picture has nothing darker than paper. An SVG is never blank."""
    return suffix_of(picture) != ".svg" and not _ink_bounds(_open_upright(picture)[0])


def _with_white_paper(image: Image.Image) -> Image.Image:
    """Return the image with its paper background made white, if it has such a background.

    A photograph's paper is grey and unevenly lit, and would print as a box.
    """
    small = image.resize((48, 48))
    # The top and bottom rows of pixels show what the background is.
    edge = np.asarray(small)[[0, -1]].reshape(-1, 4)
    *paper, opacity = np.median(edge, axis=0)
    if opacity < 255 or not MIN_PAPER_LEVEL <= min(paper) < 250 or np.ptp(paper) > MAX_PAPER_TINT:
        return image
    image.thumbnail((2 * LONGEST_PX, 2 * LONGEST_PX))
    # Estimate the lighting from the brightest pixels nearby, and divide it out.
    light = small.convert("RGB").filter(ImageFilter.MaxFilter(7)).resize(image.size)
    white = 0.88 * np.maximum(np.asarray(light, np.float32), 0.7 * min(paper))
    levels = 255 * np.asarray(image.convert("RGB"), np.float32) / white
    return Image.fromarray(levels.clip(0, 255).astype(np.uint8)).convert("RGBA")


def _without_png_metadata(data: bytes) -> bytes:
    """Return a PNG file without its metadata, of which Pillow refuses more than 1 MB.

    Any other file is returned as it is.
    """
    if not data.startswith(_PNG_SIGNATURE):
        return data
    kept = [_PNG_SIGNATURE]
    start = len(_PNG_SIGNATURE)
    while start < len(data):
        # A chunk is its content's length, its type, its content and a checksum.
        end = start + 12 + int.from_bytes(data[start : start + 4])
        if data[start + 4 : start + 8] not in _PNG_METADATA:
            kept.append(data[start:end])
        start = end
    return b"".join(kept)


def _open_upright(data: bytes) -> tuple[Image.Image, bool]:
    """Decode an image, and return it upright in RGBA, with whether it was a JPEG photograph."""
    with Image.open(io.BytesIO(_without_png_metadata(data)), formats=FORMATS) as file:
        if file.width * file.height > MAX_PIXELS:
            raise _too_large()
        file.draft(None, (2 * LONGEST_PX, 2 * LONGEST_PX))  # a Pi has little memory
        image = ImageOps.exif_transpose(file)
        if image.mode.startswith("I"):  # 16-bit grey, which Pillow would clip
            image = image.convert("I").point(lambda level: level / 256)
        return image.convert("RGBA"), file.format in ("JPEG", "MPO")


def _too_large() -> InputError:
    """Return the error for an image that has more than MAX_PIXELS pixels."""
    return InputError("has more than {millions} million pixels", millions=MAX_PIXELS // 10**6)
