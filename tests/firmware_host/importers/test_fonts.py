"""Tests of names with characters that the documents' bundled font does not have."""

import io
import re
import subprocess

import pytest
from fontTools.ttLib import TTFont
from pypdf import PdfReader

from firmware_host.importers import fonts
from firmware_host.jobs import measuring
from procedures.core.fields import one_line
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import BELL, import_example, issue, state, worksheet_with

NAMES = {
    "NotoSerifCJK": "𠮷祥水泥 ㈜병원",
    "NotoNaskhArabic": "شىنجاڭ سېمونت شىركىتى",
    "NotoSerifTibetan": "བོད་ལྗོངས་ཨར་འདམ",
    "NotoSansMongolian": "ᠮᠣᠩᠭᠣᠯ\u202fᠤᠨ ᠭᠠᠵᠠᠷ\u180eᠠ",
    "HanaMinB": "𫚉",
}


def job_for_client(home, name):
    """Import a job for a client of this name, and return its number."""
    return measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "customer.name", name))
    )


def certificate_path(home, number):
    """Return the path of a job's issued certificate."""
    return next(home.folder.rglob(f"*{number}*/**/certificate.pdf"))


def fonts_in(path):
    """Return the names of the fonts on a PDF's first page, as one string."""
    page = PdfReader(io.BytesIO(path.read_bytes())).pages[0]
    return " ".join(font["/BaseFont"] for font in page["/Resources"]["/Font"].values())


def test_other_scripts_and_rare_characters_are_certified(home, system_fonts):
    name = " ".join(NAMES.values())
    path = certificate_path(home, issue(home, job_for_client(home, name)))
    for font in NAMES:
        assert font in fonts_in(path)
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout
    assert set(filter(str.isalpha, name)) <= set(text)


def test_an_ordinary_certificate_uses_no_system_font(home, monkeypatch):
    monkeypatch.setattr(fonts, "installed", None)
    path = certificate_path(home, issue(home, import_example(home)))
    assert "CJK" not in fonts_in(path)


def test_with_no_font_for_it_a_character_is_refused_by_name(home, no_fonts):
    no_fonts()
    head = home.store.latest_entry()
    with pytest.raises(InputError, match=r"No font.*𠮷.*U\+20BB7 CJK UNIFIED.*𠮷田"):
        job_for_client(home, "𠮷田")
    assert home.store.latest_entry() == head


def test_no_certificate_is_issued_if_a_font_that_it_needs_has_gone(home, system_fonts, no_fonts):
    number = job_for_client(home, "𠮷田")
    no_fonts()
    with pytest.raises(InputError, match=r"No font.*U\+20BB7"):
        issue(home, number)
    assert state(home, number) == "checked"


@pytest.mark.parametrize("character", "😀\ue78d")
def test_emoji_and_private_use_characters_are_refused_even_if_a_font_has_them(
    character, monkeypatch
):
    fonts.bundled_code_points()  # This is cached, so it must not be read from the made-up font.
    monkeypatch.setattr(fonts, "installed", lambda: ["a font"])
    monkeypatch.setattr(fonts, "characters_of", lambda _font: {ord(character), ord("𠮷")})
    assert fonts.check_printable("𠮷")
    with pytest.raises(InputError, match="No font"):
        fonts.check_printable(character)


def test_a_font_that_is_damaged_or_may_not_be_embedded_is_not_used(tmp_path, system_fonts):
    with TTFont(fonts.font_for("س").path) as font:
        font.save(tmp_path / "free.ttf")
        font["OS/2"].fsType = 2
        font.save(tmp_path / "restricted.ttf")
    (tmp_path / "damaged.ttf").write_bytes((tmp_path / "free.ttf").read_bytes()[:300])
    usable = [
        path.stem for path in tmp_path.glob("*.ttf") if fonts.characters_of(fonts.Font("", path))
    ]
    assert usable == ["free"]


def test_a_zero_width_joiner_is_allowed_only_in_scripts_that_need_it():
    assert one_line("ھ\u200d ن\u200cە") == "ھ\u200d ن\u200cە"
    with pytest.raises(InputError, match=r"U\+200D"):
        one_line("示例\u200d医院")


def test_every_character_listed_as_common_is_in_the_bundled_font():
    common = re.findall(f"[{fonts.COMMON}]", "".join(map(chr, range(0x10000))))
    assert set(map(ord, common)) <= fonts.bundled_code_points()
