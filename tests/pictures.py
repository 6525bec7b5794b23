"""Draws the manual's pictures from the real product: `make pictures`.

With a folder as its argument, it draws every main screen there, in both languages and sizes.
"""

import asyncio
import json
import sys
import tempfile
from pathlib import Path

import typst
from rich.cells import cell_len

from firmware_host.demo import sample_lab
from firmware_host.demo.simulated_operator import SimulatedOperator
from firmware_host.documents import pdf, template_data
from firmware_host.documents.content import Content
from firmware_host.store.records import Record
from firmware_host.web.urls import url
from hal.sim.world import World
from procedures import PROCEDURES
from tests.firmware_host.web.chromium import paired_demo, sign_in
from tests.helpers import ROOT, SIEVE
from tests.tui.tour import tour
from tui.widgets.large_text import QUADRANTS

PICTURES = ROOT / "docs/pictures"
# A Typst program that draws a terminal's cells.
TERMINAL = b"""
#let (size, cells, quadrants) = json(bytes(sys.inputs.data))
#set page(width: size.at(0) * 6pt, height: size.at(1) * 11.6pt, margin: 0pt)
#set text(font: ("DejaVu Sans Mono", "Noto Sans SC"), size: 10pt, top-edge: 0.92em)
#for (x, y, width, _, _, ground) in cells {
  let cell = rect(width: width * 6pt + 0.5pt, height: 12.1pt, fill: rgb(ground))
  place(dx: x * 6pt, dy: y * 11.6pt, cell)
}
#for (x, y, _, character, ink, _) in cells {
  let blocks = quadrants.position(quadrant => quadrant == character)
  if blocks == none {
    place(dx: x * 6pt, dy: y * 11.6pt, text(fill: rgb(ink), character))
  } else {  // A terminal draws block characters itself, without a font.
    for n in range(4).filter(n => blocks.bit-rshift(n).bit-and(1) == 1) {
      let part = rect(width: 3.4pt, height: 6.2pt, fill: rgb(ink))
      place(dx: (2 * x + calc.rem(n, 2)) * 3pt, dy: (2 * y + calc.quo(n, 2)) * 5.8pt, part)
    }
  }
}"""


def screenshot(app):
    """Return a PNG picture of the app's screen."""
    cells = []
    for y, strip in enumerate(app.screen._compositor.render_strips()):
        x = 0
        for text, style, _ in strip:
            colours = [
                colour.get_truecolor().hex if colour else "#121212"
                for colour in (style.color, style.bgcolor)
            ]
            if style.reverse:
                colours.reverse()
            for character in text:
                cells.append((x, y, cell_len(character), character, *colours))
                x += cell_len(character)
    data = json.dumps([list(app.size), cells, list(QUADRANTS)])
    return typst.compile(
        TERMINAL, font_paths=pdf.fonts(), sys_inputs={"data": data}, format="png", ppi=120
    )


def draw_screens(language, size, folder, only=None):
    """Tour the app, and save a picture of each screen, or of those named in ``only``."""

    def save_picture(name, operator):
        if only is None or name in only:
            (folder / f"{name}-{language}-{size[0]}.png").write_bytes(screenshot(operator.app))

    with tempfile.TemporaryDirectory() as scratch, sample_lab.open_home(Path(scratch)) as home:
        asyncio.run(tour(home, language, size, save_picture))


def draw_certificate():
    """Issue a sample certificate, and save pictures of its cover and its results page."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        sample_lab.open_home(Path(scratch)) as home,
        World(seed=1) as world,
    ):
        number = sample_lab.issue_sample(
            home, sample_lab.measure_sample(home, SimulatedOperator(world), PROCEDURES[SIEVE])
        )
        record = Record(home.store, number)
        content = Content(record, home.settings.lab, record.signatures[-1])
        data = template_data.certificate_data(content)
        files = {"code": pdf.qr_code(content.qr_text)}
        cover, *_, results = pdf.render("certificate.typ", data, at=0, picture=True, files=files)
    (PICTURES / "certificate-cover.png").write_bytes(cover)
    (PICTURES / "certificate-results.png").write_bytes(results)


def draw_office():
    """Save a picture of the page of a job that has a query, as a checker sees it."""
    with tempfile.TemporaryDirectory() as scratch, paired_demo(Path(scratch) / "demo") as page:
        sign_in(page, "checker")
        job = page.locator("form a.number").last.get_attribute("href")
        for language in ("zh", "en"):
            page.goto(url("/language", to=language, back=job))
            page.screenshot(path=PICTURES / f"office-{language}.png")


if __name__ == "__main__":
    for language in ("zh", "en"):
        if sys.argv[1:]:
            for size in ((80, 24), (160, 45)):
                draw_screens(language, size, Path(sys.argv[1]))
        else:
            draw_screens(language, (160, 45), PICTURES, only=["measuring"])
            draw_screens(
                language, (80, 24), PICTURES, only=["home", "new-job", "measuring", "results"]
            )
    if not sys.argv[1:]:
        draw_certificate()
        draw_office()
