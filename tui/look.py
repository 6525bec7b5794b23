"""The screen's colours. Each goes with a mark or a word, so that none carries a meaning alone."""

from rich.text import Text as Styled

from firmware_host.api import JobState

GROUND, INK, FAINT = "#0e1220", "#e8ebf7", "#8f98ba"
BLUE, VIOLET, GREEN, AMBER, RED = "#5fb0ff", "#bb9af7", "#45e0a0", "#ffc857", "#ff7a8a"
MARKS = {"✓": GREEN, "✗": f"bold {RED}", "?": f"bold {RED}", "!": AMBER, "…": BLUE, "-": FAINT}
STATES: dict[JobState, str] = {
    "open": BLUE,
    "measured": AMBER,
    "checked": VIOLET,
    "issued": GREEN,
    "superseded": RED,
    "withdrawn": RED,
    "abandoned": FAINT,
}


def colour_of(text: str) -> str:
    """By the mark that it begins with."""
    return MARKS.get(text[:1], "") if text[1:2] in ("", " ") else ""


def marked(text: str) -> Styled:
    return Styled("\n").join(Styled(line, colour_of(line)) for line in text.split("\n"))


def badge(text: str, colour: str) -> Styled:
    return Styled.assemble((f" {text} ", f"bold {GROUND} on {colour}"))
