"""A logo, a seal or a signature, from a scanner, a phone or a drawing program."""

import base64
import io
import re
import warnings
from functools import lru_cache

import numpy as np
from PIL import Image, ImageFilter, ImageOps

from firmware_host.inputs.text_files import decode
from procedures.text import InputError

MAX_BYTES, MAX_PIXELS = 10_000_000, 64_000_000
LONGEST_PX = 900  # 300 dpi across the widest place for one
FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")
DULLEST_PAPER, MOST_TINT = 120, 60  # of 255, in any colour; and between the colours
INK = 235  # darker than this is not paper


def suffix_of(picture: bytes) -> str:
    """Of what ``prepared`` gave."""
    return {b"\x89P": ".png", b"\xff\xd8": ".jpg"}.get(picture[:2], ".svg")


def as_svg(picture: bytes) -> bytes:
    """The same pixels, as text. What is text already is left alone."""
    if suffix_of(picture) == ".svg":
        return picture
    with Image.open(io.BytesIO(picture)) as image:
        size = f'width="{image.width}" height="{image.height}"'
        link = f"data:{image.get_format_mimetype()};base64,{base64.b64encode(picture).decode()}"
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{link}"/></svg>'
    return svg.encode()


@lru_cache(maxsize=4)
def prepared(data: bytes, longest_px: int, *, on_paper: bool = False) -> bytes:
    """SVG as it is. Anything else upright, without its margins, and as a small PNG or JPEG."""
    if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<", data) and "<svg" in (text := decode(data)):
        return re.sub(r"^\s*(<\?xml.*?\?>)?\s*", "", text).encode()  # it may name another encoding
    try:
        with warnings.catch_warnings(action="ignore"):
            image, is_photo = _opened(data)
    except Image.DecompressionBombError:
        raise _too_large() from None
    except (OSError, SyntaxError, EOFError) as error:
        raise InputError(
            "is not a PNG, JPEG, SVG, BMP, GIF, TIFF or WebP picture, or is damaged"
        ) from error
    if on_paper:
        image = _with_white_paper(image)
    image = image.crop(_inked(image))
    image.thumbnail((longest_px, longest_px))
    image.info.clear()  # its colour profile may be one that PDF/A refuses
    if is_photo:
        image.convert("RGB").save(made := io.BytesIO(), "JPEG", quality=90)
    else:
        image.save(made := io.BytesIO(), "PNG")
    return made.getvalue()


def _inked(image: Image.Image) -> tuple[int, int, int, int] | None:
    printed = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return printed.convert("L").point(lambda level: 255 * (level < INK)).getbbox()


def is_blank(picture: bytes) -> bool:
    return suffix_of(picture) != ".svg" and not _inked(_opened(picture)[0])


def _with_white_paper(image: Image.Image) -> Image.Image:
    """A photograph's paper is grey and unevenly lit, and would print as a box."""
    small = image.resize((48, 48))
    edge = np.asarray(small)[[0, -1]].reshape(-1, 4)
    *paper, opacity = np.median(edge, axis=0)
    if opacity < 255 or not DULLEST_PAPER <= min(paper) < 250 or np.ptp(paper) > MOST_TINT:
        return image
    image.thumbnail((2 * LONGEST_PX, 2 * LONGEST_PX))
    light = small.convert("RGB").filter(ImageFilter.MaxFilter(7)).resize(image.size)
    white = 0.88 * np.maximum(np.asarray(light, np.float32), 0.7 * min(paper))
    levels = 255 * np.asarray(image.convert("RGB"), np.float32) / white
    return Image.fromarray(levels.clip(0, 255).astype(np.uint8)).convert("RGBA")


def _opened(data: bytes) -> tuple[Image.Image, bool]:
    with Image.open(io.BytesIO(data), formats=FORMATS) as file:
        if file.width * file.height > MAX_PIXELS:
            raise _too_large()
        file.draft(None, (2 * LONGEST_PX, 2 * LONGEST_PX))  # a Pi has little memory
        image = ImageOps.exif_transpose(file)
        if image.mode.startswith("I"):  # 16-bit grey, which Pillow would clip
            image = image.convert("I").point(lambda level: level / 256)
        return image.convert("RGBA"), file.format in ("JPEG", "MPO")


def _too_large() -> InputError:
    return InputError("has more than {millions} million pixels", millions=MAX_PIXELS // 10**6)
