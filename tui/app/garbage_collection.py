"""Keeps the app's memory use flat through a working day, without pausing while keys are pressed."""

import gc

from textual._styles_cache import StylesCache

M_MMAP_THRESHOLD = -3  # the number of a parameter of glibc's mallopt
QUIET_S = 1.5  # how long after the last key a full collection may run


def tune_after_startup() -> None:
    """Tune malloc and the garbage collector for a long run. Call it once start-up is over.

    What has been loaded by then stays loaded, so it is frozen and later collections skip it.
    """
    import ctypes

    # With its default, adaptive threshold, glibc keeps the 16 MB that hashing a PIN needs in the
    # arena of each thread that has hashed one.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_MMAP_THRESHOLD, 1 << 20)
    gc.freeze()
    # Keep automatic collections short. The long, full one is left to ``collect_garbage``.
    gc.set_threshold(2_000, 5, 500)


def collect_garbage() -> None:
    """Free the memory of closed screens with a full collection. Call it when the operator is idle.

    Closed screens are reference cycles, and a cache in Textual keeps their lines.
    """
    StylesCache.get_inner_outer.cache_clear()
    gc.collect()
