"""Keeping memory flat through a working day, without a pause under the operator's keys."""

import gc

from textual._styles_cache import StylesCache

M_MMAP_THRESHOLD = -3  # glibc's mallopt
QUIET_S = 1.5  # since the last key


def started() -> None:
    """What was loaded stays, so collections need not walk it."""
    import ctypes

    # Left to adapt, glibc keeps a PIN hash's 16 MB in the arena of each thread that made one.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_MMAP_THRESHOLD, 1 << 20)
    gc.freeze()
    gc.set_threshold(2_000, 5, 500)  # short pauses; the long one is left to ``tidy``


def tidy() -> None:
    """For a quiet moment. Closed screens are cycles, and a cache in Textual keeps their lines."""
    StylesCache.get_inner_outer.cache_clear()
    gc.collect()
