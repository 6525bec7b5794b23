"""Large digits and words, drawn in block characters, to be read from across the bench."""

from functools import cache, lru_cache
from typing import Any

# The lit segments of each character on a seven-segment display. From a to g they are the top, upper
# right, lower right, bottom, lower left, upper left and middle.
SEGMENTS = {
    "0": "abcdef",
    "1": "bc",
    "2": "abged",
    "3": "abgcd",
    "4": "fgbc",
    "5": "afgcd",
    "6": "afgedc",
    "7": "abc",
    "8": "abcdefg",
    "9": "abcdfg",
    "-": "g",
}
# Indexed by a bit mask of the lit quarters: 1 top left, 2 top right, 4 bottom left, 8 bottom right.
QUADRANTS = " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"
LEAST_ROWS_FOR_WORDS = 6  # Below twelve dots, Chinese characters cannot be told apart.


@cache
def _draw_glyph(character: str, rows: int) -> list[str]:
    """Return the lines that draw one digit, minus sign, point or colon, ``rows`` rows high.

    It is made of boxes (left, top, right, bottom) measured in dots. A dot is one column wide and
    half a row high, which is square.
    """
    stroke = max(1, round(2 * rows / 7))
    height = 2 * rows - (2 * rows - stroke) % 2
    width = max(3, round(height * 0.56))
    middle = (height - stroke) // 2
    if character not in SEGMENTS:
        tops = {".": [height - stroke], ":": [middle - stroke, middle + stroke]}.get(character, [])
        width = stroke
        boxes = [(0, top, stroke, top + stroke) for top in tops]
    else:
        right = width - stroke
        segment_boxes = {
            "a": (0, 0, width, stroke),
            "b": (right, 0, width, middle + stroke),
            "c": (right, middle, width, height),
            "d": (0, height - stroke, width, height),
            "e": (0, middle, stroke, height),
            "f": (0, 0, stroke, middle + stroke),
            "g": (0, middle, width, middle + stroke),
        }
        boxes = [segment_boxes[segment] for segment in SEGMENTS[character]]
        if character == "1":  # A bare stroke would be lost beside the other digits.
            stem = (width - stroke + 1) // 2
            boxes = [
                (stem, 0, stem + stroke, height),
                (stem - stroke, 0, stem, stroke),
                segment_boxes["d"],
            ]

    def is_lit(x: int, y: int) -> bool:
        return any(x0 <= x < x1 and y0 <= y < y1 for x0, y0, x1, y1 in boxes)

    def block(x: int, row: int) -> str:
        upper, lower = is_lit(x, 2 * row), is_lit(x, 2 * row + 1)
        if upper:
            return "█" if lower else "▀"
        return "▄" if lower else " "

    return ["".join(block(x, row) for x in range(width + stroke)) for row in range(rows)]


def draw_number(text: str, rows: int, width: int) -> list[str]:
    """Return the lines that draw a number in large digits, as tall as fits ``rows`` and ``width``.

    Return [] if the text is not a plain number, or does not fit.
    """
    if text.strip("".join(SEGMENTS) + ".:") or not text:
        return []
    for size in range(rows, 2, -1):
        glyphs = [_draw_glyph(character, size) for character in text]
        drawn = ["".join(row) for row in zip(*glyphs, strict=True)]
        if len(drawn[0]) <= width:
            return drawn
    return []


@cache
def _font(dots: int) -> Any:
    """Load the documents' sans-serif font at a size of ``dots`` pixels."""
    import pylopdf_fonts_zh_cn
    from PIL import ImageFont

    return ImageFont.truetype(str(pylopdf_fonts_zh_cn.sans_path()), dots)


@lru_cache(maxsize=64)
def draw_text(text: str, rows: int, width: int) -> list[str]:
    """Return the lines that draw text in large letters, as tall as fits ``rows`` and ``width``.

    Return [] if it does not fit. The documents' font is used, and a terminal cell holds two dots by
    two.
    """
    from PIL import Image, ImageDraw

    oversampling = 4
    for size in range(rows, LEAST_ROWS_FOR_WORDS - 1, -1):
        font = _font(2 * size * oversampling)
        if (columns := round(font.getlength(text) / oversampling) + 1) > width:
            continue
        image = Image.new("L", (columns * oversampling, 2 * size * oversampling))
        ImageDraw.Draw(image).text((0, 0.87 * image.height), text, 255, font, anchor="ls")
        dots = image.resize((2 * columns, 2 * size), Image.Resampling.BOX).tobytes()
        return _as_quadrants(dots, columns, size)
    return []


def _as_quadrants(dots: bytes, columns: int, rows: int) -> list[str]:
    """Convert a greyscale image to lines of block characters, each showing two dots by two."""
    stride = 2 * columns

    def block(column: int, row: int) -> str:
        top_left = 2 * row * stride + 2 * column
        quarters = top_left, top_left + 1, top_left + stride, top_left + stride + 1
        mask = sum(1 << bit for bit, index in enumerate(quarters) if dots[index] > 100)
        return QUADRANTS[mask]

    return ["".join(block(column, row) for column in range(columns)) for row in range(rows)]
