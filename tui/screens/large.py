"""Figures and a few words, drawn in blocks, to be read from across the bench."""

from functools import cache, lru_cache
from typing import Any

# Top, upper right, lower right, bottom, lower left, upper left and middle, as on any display.
SEGMENTS = dict(
    zip(
        "0123456789-",
        (
            "abcdef",
            "bc",
            "abged",
            "abgcd",
            "fgbc",
            "afgcd",
            "afgedc",
            "abc",
            "abcdefg",
            "abcdfg",
            "g",
        ),
        strict=True,
    )
)
QUADRANTS = " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"
LEAST_ROWS_FOR_WORDS = 6  # below twelve dots, Chinese characters cannot be told apart


@cache
def _figure(character: str, rows: int) -> list[str]:
    """A dot is one column wide and half a row high, which is square."""
    stroke = max(1, round(2 * rows / 7))
    high = 2 * rows - (2 * rows - stroke) % 2
    wide, middle = max(3, round(high * 0.56)), (high - stroke) // 2
    if character not in SEGMENTS:
        tops = {".": [high - stroke], ":": [middle - stroke, middle + stroke]}.get(character, [])
        wide, boxes = stroke, [(0, top, stroke, top + stroke) for top in tops]
    else:
        right = wide - stroke
        at = {
            "a": (0, 0, wide, stroke),
            "b": (right, 0, wide, middle + stroke),
            "c": (right, middle, wide, high),
            "d": (0, high - stroke, wide, high),
            "e": (0, middle, stroke, high),
            "f": (0, 0, stroke, middle + stroke),
            "g": (0, middle, wide, middle + stroke),
        }
        boxes = [at[each] for each in SEGMENTS[character]]
        if character == "1":  # a bare stroke would be lost beside the others
            stem = (wide - stroke + 1) // 2
            boxes = [(stem, 0, stem + stroke, high), (stem - stroke, 0, stem, stroke), at["d"]]

    def lit(x: int, y: int) -> bool:
        return any(x0 <= x < x1 and y0 <= y < y1 for x0, y0, x1, y1 in boxes)

    return [
        "".join(" ▀▄█"[lit(x, 2 * row) + 2 * lit(x, 2 * row + 1)] for x in range(wide + stroke))
        for row in range(rows)
    ]


def figures(text: str, rows: int, width: int) -> list[str]:
    """As high as fits, up to ``rows``. Nothing, if the text is no plain number or does not fit."""
    if text.strip("".join(SEGMENTS) + ".:") or not text:
        return []
    for size in range(rows, 2, -1):
        drawn = ["".join(row) for row in zip(*(_figure(each, size) for each in text), strict=True)]
        if len(drawn[0]) <= width:
            return drawn
    return []


@cache
def _font(dots: int) -> Any:
    import pylopdf_fonts_zh_cn
    from PIL import ImageFont

    return ImageFont.truetype(str(pylopdf_fonts_zh_cn.sans_path()), dots)


@lru_cache(maxsize=64)
def words(text: str, rows: int, width: int) -> list[str]:
    """Likewise, in the documents' font. A cell holds two dots by two."""
    from PIL import Image, ImageDraw

    fine = 4
    for size in range(rows, LEAST_ROWS_FOR_WORDS - 1, -1):
        font = _font(2 * size * fine)
        if (columns := round(font.getlength(text) / fine) + 1) > width:
            continue
        page = Image.new("L", (columns * fine, 2 * size * fine))
        ImageDraw.Draw(page).text((0, 0.87 * page.height), text, 255, font, anchor="ls")
        dots = page.resize((2 * columns, 2 * size), Image.Resampling.BOX).tobytes()
        lit = [
            [each > 100 for each in dots[y * 2 * columns :][: 2 * columns]] for y in range(2 * size)
        ]
        return [
            "".join(
                QUADRANTS[top[x] + 2 * top[x + 1] + 4 * low[x] + 8 * low[x + 1]]
                for x in range(0, 2 * columns, 2)
            )
            for top, low in zip(lit[::2], lit[1::2], strict=True)
        ]
    return []
