"""The callback through which long work reports its progress."""

from collections.abc import Callable

# It is called with the number done and the total. It may raise an error to stop the work.
Progress = Callable[[int, int], None]


def ignore_progress(_done: int, _total: int) -> None:
    """Do nothing. This is the progress callback to use when nobody is watching."""
