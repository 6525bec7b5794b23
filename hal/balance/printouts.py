"""Decides which of a balance's lines to trust, since none carries a checksum. It does no I/O."""

import math
import re
from collections import deque
from collections.abc import Collection, Iterator

from hal.balance.frames import Frame, Kind, Role

WEIGHTS = (Kind.STABLE, Kind.MOVING)  # the kinds of frame that give a weight
NEXT_LINE_S = 1  # the lines of one printout come within this, even at 600 baud
MOST_OTHER_LINES = 2  # how many weights a printout may have besides its net weight

# One frame in each of the makers' layouts, which are of fixed width.
LAYOUTS = (
    "S S    2971.12 g",
    "S S    2.97112 kg",
    "S    2971.12 g",
    "     N       0.3746 g   ",
    "+  2971.12 g  ",
    "+  2.97112 kg ",
    "+ 2971.1[2]g  ",
    "N     +  2971.12 g  ",
    "E  +  2971.12 g  ",
    "ST,+02971.12  g",
    "ST,GS,+ 2971.12   g",
    "ST,NT,+ 2971.12   g",
    "    2971.12 g",
    "    2971.12 g     NET",
    "    2971.12 g NET",
    "   0.360 kg    G",
    "   0.360 kg    N",
    "    2971.12     g    N",
    "    2971.12     g    G",
    "S 2971.12g ",
    "-    3.40g ",
    "   123.45 g ",
    "+2971.12 G S",
    "+007.12/3 G S",
    "Net: 123.456 g",
)


def _shape(text: str) -> str:
    """Return a line's layout, by replacing each number, its sign and its padding with #s."""
    return re.sub(r"[-+ ]*\d[\d.,]*", lambda match: "#" * len(match[0]), text)


_KNOWN_SHAPES = {_shape(layout) for layout in LAYOUTS}
# This layout is also another one with a digit missing. It is trusted only with its minus sign,
# since no result rests on a negative weight.
_AMBIGUOUS_SHAPE = _shape("-   3.40 g ")
# Every known layout with one digit, or the k of kg, missing.
_DAMAGED_SHAPES = {
    shape[:n] + shape[n + 1 :]
    for shape in (*_KNOWN_SHAPES, _AMBIGUOUS_SHAPE)
    for n in range(len(shape))
    if shape[n] in "#k"
}
_LOOKS_LIKE_WEIGHT = re.compile(r"\d[])]? *[km]?g\b", re.IGNORECASE)


def looks_whole(frame: Frame, lengths: Collection[int], *, strict: bool = False) -> bool:
    """Return whether a frame that was printed only once seems to have lost no byte.

    ``lengths`` are those of this balance's earlier frames, and the frame must have one of them. If
    there are none, it must be in a known layout. Unless ``strict``, any other layout will also do,
    as long as it is not a known one with a byte missing.
    """
    if lengths:
        return len(frame.text) in lengths
    shape = _shape(frame.text)
    if shape in _KNOWN_SHAPES or strict:
        return shape in _KNOWN_SHAPES
    return shape not in _DAMAGED_SHAPES or (shape == _AMBIGUOUS_SHAPE and "-" in frame.text)


class NetWeightFilter:
    """Filters a balance's frames so that a gross weight or a tare is not taken for the net weight.

    Once the balance has sent a tare or a net weight, only its net weights count. Until then a gross
    weight counts, unless a line next to it may be the net weight under another name.
    """

    def __init__(self) -> None:
        self._held: deque[tuple[float, Frame]] = deque()  # gross weights, with when each came
        self._has_net = False  # whether a tare or a net weight has been seen
        self._other_at_s = -math.inf  # when a weight that is not gross was last passed on
        self._has_skipped = False  # whether any weight has been skipped
        self._gave_net = False  # whether a net weight has been passed on
        self._skipped_in_a_row = 0  # weights skipped since the last one that was passed on

    @property
    def is_net_missing(self) -> bool:
        """Whether weights have been skipped in favour of a net weight that has never come."""
        return self._has_skipped and not self._gave_net

    def detect_net(self, *frames: Frame) -> None:
        """Switch to counting only net weights if any of these frames is a tare or a net."""
        self._has_net |= any(
            frame.kind is Kind.TARE_LINE or frame.role is Role.NET for frame in frames
        )

    def filter_frames(self, now_s: float, frames: list[Frame]) -> Iterator[Frame]:
        """Yield the frames to act on, skipping weights that are not the net weight.

        A gross weight is held back for a moment and yielded by a later call, unless another weight
        follows it.
        """
        self.detect_net(*frames)
        for frame in frames:
            is_gross = frame.kind in WEIGHTS and frame.role is Role.GROSS
            if is_gross and not (self._has_net or now_s - self._other_at_s <= NEXT_LINE_S):
                self._held.append((now_s, frame))
            elif is_gross or (
                self._has_net and frame.kind is Kind.STABLE and frame.role is Role.PLAIN
            ):
                self._has_skipped = True
                self._skipped_in_a_row += 1
                # More lines than a printout has are a stream, which must not look like silence.
                if self._skipped_in_a_row > (MOST_OTHER_LINES if self._has_net else 0):
                    yield Frame(Kind.MOVING, frame.text)
            else:
                if _LOOKS_LIKE_WEIGHT.search(frame.text):
                    self._has_skipped |= bool(self._held) or frame.kind is Kind.TARE_LINE
                    self._gave_net |= frame.role is Role.NET
                    self._other_at_s = now_s
                    self._skipped_in_a_row = 0
                    self._held.clear()
                yield frame
        while self._held and now_s - self._held[0][0] >= NEXT_LINE_S:
            yield self._held.popleft()[1]
