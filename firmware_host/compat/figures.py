"""Codes for the figures of a procedure that does not give its own, as released ones did not."""

import re


def code_from_label(label: str) -> str:
    """Return the code that release 2d61117 made of a label: “Mean volume (L)” gives meanVolume."""
    first, *rest = re.findall("[a-z]+", label.lower().partition("(")[0]) or ["figure"]
    return str(first) + "".join(word.title() for word in rest)
