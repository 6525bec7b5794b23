"""Keeping memory flat through a working day, without a pause under the operator's keys."""

import gc

from textual._styles_cache import StylesCache

QUIET_S = 1.5  # since the last key


def started() -> None:
    """What was loaded stays, so collections need not walk it."""
    gc.freeze()
    gc.set_threshold(2_000, 5, 500)  # short pauses; the long one is left to ``tidy``


def tidy() -> None:
    """For a quiet moment. Closed screens are cycles, and a cache in Textual keeps their lines."""
    StylesCache.get_inner_outer.cache_clear()
    gc.collect()
