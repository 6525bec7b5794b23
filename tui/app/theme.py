"""The Textual theme, which gives the colours the names that the style sheet uses."""

from textual.theme import Theme

from tui.colours import AMBER, BACKGROUND, BLUE, FOREGROUND, GREEN, RED, VIOLET

THEME = Theme(
    name="textual-dark",  # This replaces the default theme, so styles are computed only once.
    primary=BLUE,
    secondary=VIOLET,
    accent=AMBER,
    warning=AMBER,
    error=RED,
    success=GREEN,
    foreground=FOREGROUND,
    background=BACKGROUND,
    surface="#171c30",
    panel="#2a3252",
    variables={
        "block-cursor-background": BLUE,
        "block-cursor-foreground": BACKGROUND,
        "block-cursor-text-style": "bold",
        "block-cursor-blurred-background": "#2a3252",
        "scrollbar": "#3d4873",
        "scrollbar-background": BACKGROUND,
    },
)
