"""The colours of the terminal front ends.

Each colour goes with a mark or a word, so that no meaning is carried by colour alone.
"""

from rich.text import Text as Styled

from firmware_host.api import JobState

BACKGROUND, FOREGROUND, FAINT = "#0e1220", "#e8ebf7", "#8f98ba"
BLUE, VIOLET, GREEN, AMBER, RED = "#5fb0ff", "#bb9af7", "#45e0a0", "#ffc857", "#ff7a8a"
# The style of a line, by the status mark that it begins with.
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
    """Return the style for the status mark (✓, ✗, ! …) that begins a text, or "" if it has none."""
    return MARKS.get(text[:1], "") if text[1:2] in ("", " ") else ""


def colour_by_marks(text: str) -> Styled:
    """Return the text with each line coloured by its leading status mark (✓, ✗, ! …)."""
    return Styled("\n").join(Styled(line, colour_of(line)) for line in text.split("\n"))


def badge(text: str, colour: str) -> Styled:
    """Return the text as a badge: bold, dark letters on a background of the given colour."""
    return Styled.assemble((f" {text} ", f"bold {BACKGROUND} on {colour}"))
