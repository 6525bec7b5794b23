"""Tests of the balance driver, with frames built from the makers' documented layouts.

In a frame, · stands for a space.
"""

import itertools
import math
import threading
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal.balance import port
from hal.balance.dialects import DIALECTS
from hal.balance.frames import MAX_FRAME, Kind, Splitter, parse
from hal.balance.printouts import LAYOUTS, looks_whole
from hal.balance.reader import Balance
from hal.errors import DeviceError
from hal.live import State, first_measurement
from hal.serial_line import open_line
from hal.settings import BalanceSettings
from hal.sim.balance import Terminal
from hal.sim.clock import SimClock

# By dialect, each frame and its meaning: a stable weight in grams, or another kind of frame.
FRAMES = {
    "sics": {
        "S·S····2971.12·g": 2971.12, "S·S····2.97112·kg": 2971.12, "S·S····2971120·mg": 2971.12,
        "S·S······-3.40·g": -3.4, "S·D····2964.80·g": Kind.MOVING, "S·I": Kind.BUSY,
        "S·+": Kind.BEYOND_RANGE, "S·-": Kind.BEYOND_RANGE, "ES": Kind.REJECTED,
        "ET": Kind.REJECTED, "EL": Kind.REJECTED, 'I4·A·"B123456789"': Kind.SERIAL,
        "S·S·····6.5502·lb": Kind.WRONG_UNIT, "S·S········120·PCS": Kind.WRONG_UNIT,
        "T·S·····412.37·g": Kind.TARED, "S·S·······~~~~·g": Kind.BEYOND_RANGE,
        "S·S····29S·S····2971.12·g": Kind.UNKNOWN,
    },
    "sbi": {
        "+··2971.12·g··": 2971.12, "N·····+··2971.12·g··": 2971.12, "-·····3.40·g··": -3.4,
        "······0.00·g··": 0, "+··2964.80····": Kind.MOVING, "+·2971.1[2]g··": 2971.12,
        "+·2971.1(2)g··": 2971.12, "Stat······High······": Kind.BEYOND_RANGE,
        "······H·······": Kind.BEYOND_RANGE, "L": Kind.BEYOND_RANGE,
        "+··45851.3·GN·": Kind.WRONG_UNIT, "T1····+···412.37·g··": Kind.TARE_LINE,
        "·····3.40·g··": Kind.UNKNOWN,
    },
    "and": {
        "ST,+02971.12··g": 2971.12, "ST,+02971,12··g": 2971.12, "ST,-00003.40··g": -3.4,
        "US,+02964.80··g": Kind.MOVING, "OL,+9999999E+19": Kind.BEYOND_RANGE,
        "QT,+00000120·PC": Kind.WRONG_UNIT, "EC,E01": Kind.REJECTED,
    },
    "ohaus": {
        "····2971.12·g": 2971.12, "····2971.12·g·····NET": 2971.12, "······-3.40·g": -3.4,
        "····2964.80·g·?": Kind.MOVING, "····2964.80·g·····?·NET": Kind.MOVING,
        "····2964.80?g": Kind.MOVING, "OK!": Kind.UNKNOWN,
    },
    "shimadzu": {
        "S·2971.12g·": 2971.12, "U·2964.80g·": Kind.MOVING, "-····3.40g·": -3.4,
        "·····OL·····": Kind.BEYOND_RANGE,
    },
    "shuangjie": {
        "···123.45·g·": 123.45, "-··1234.5·g·": -1234.5, "···0.3600kg·": 360,
        "···23.45·g·": Kind.UNKNOWN,
    },
    "listen": {
        "·····N·······0.3746·g···": 0.3746, "E··+··2971.12·g··": 2971.12, "+2971.12·G·S": 2971.12,
        "+2964.80·G·U": Kind.MOVING, "+007.12/3·G·S": 7.123, "+2.97112KG·S": 2971.12,
        "···0.360·kg····G": 360, "····2971.12·····g····N": 2971.12, "S····2971.12·g": 2971.12,
        "SD···2964.80·g": Kind.MOVING, "Net:·123.456·g": 123.456, "Tare:·412.37·g": Kind.TARE_LINE,
        "+··2964.80····": Kind.MOVING, "····12": Kind.UNKNOWN, "+··45851.3·GN·": Kind.WRONG_UNIT,
        "····412.37·····g····T": Kind.TARE_LINE, "ST,TR,+··412.37···g": Kind.TARE_LINE,
        "-···3.40·g·": -3.4, "ST,GS,+·2971.12···g": 2971.12, "US,GS,+·2964.80···g": Kind.MOVING,
        "OL,GS,+·9999.99···g": Kind.BEYOND_RANGE, "+···~~~~·g·": Kind.BEYOND_RANGE,
    },
}  # fmt: skip

# What is sent and what is answered, for a tare, a settled weight, and one stable weight.
TRANSCRIPTS = {
    "sics": (
        [("T", "T·S·····412.37·g"), ("SI", "S·S·······0.00·g")],
        [("I4", 'I4·A·"123456789"'), ("SI", "S·D····2964.80·g"), ("SI", "S·S····2971.12·g")],
        [("S", "S·I"), ("S", "S·S····2971.12·g")],
    ),
    "sbi": (
        [("\x1bT", ""), ("\x1bP", "+·····0.00·g··")],
        [("\x1bx2_", "123456789"), ("\x1bP", "+··2964.80····"), ("\x1bP", "+··2971.12·g··")],
        [("\x1bP", "+··2964.80····"), ("\x1bP", "+··2971.12·g··")],
    ),
    "and": (
        [("T", "\x06"), ("Q", "ST,+00000.00··g")],
        [("?SN", "SN,123456789"), ("Q", "US,+02964.80··g"), ("Q", "\x06ST,+02971.12··g")],
        [("S", "ST,+02971.12··g")],
    ),
    "ohaus": (
        [("T", "OK!"), ("IP", "·······0.00·g")],
        [("PSN", "123456789"), ("IP", "····2964.80·g·?"), ("IP", "····2971.12·g")],
        [("SP", "OK!\r\n····2971.12·g")],
    ),
    "shuangjie": (
        [("\x1bt", ""), ("\x1bp", "·····0.00·g·")],
        [("\x1bp", "··2964.80·g·"), ("\x1bp", "··2971.12·g·")],
        [("\x1bp", "··2964.80·g·"), ("\x1bp", "··2971.12·g·")],
    ),
    "shimadzu": (
        [("T", ""), ("D07", "S····0.00g·")],
        [("D07", "U·2964.80g·"), ("D07", "S·2971.12g·")],
        [("D08", "·2971.12g·")],
    ),
}


def frame_bytes(frame):
    """Return a frame as the bytes that a balance sends."""
    return frame.replace("·", " ").encode("latin-1")


@contextmanager
def fake_balance(dialect, replies, **settings):
    """Yield a balance driver that is connected to a scripted device.

    The device gives the replies in turn, then repeats the last. A reply that is a dict is looked up
    by command. The driver's ``heard`` lists the commands that the device received.
    """
    heard = []
    clock = SimClock()
    clock.speed = 40
    answers = itertools.chain(replies, itertools.repeat(replies[-1]))

    def answer(command):
        heard.append(command.decode())
        reply = next(answers)
        reply = reply.get(command.decode(), b"") if isinstance(reply, dict) else reply
        return reply if isinstance(reply, bytes) else frame_bytes(reply + DIALECTS[dialect].ending)

    terminal = Terminal(answer)
    options = {"timeout_s": 1.5, "settle_s": 1} | settings
    balance = Balance(BalanceSettings(port=terminal.port, dialect=dialect, **options), clock)
    balance.heard = heard
    balance.terminal = terminal
    balance.clock = clock
    try:
        with pytest.MonkeyPatch.context() as patch:
            if balance._listening:  # No thread has to answer, so there is no need to wait for one.
                patch.setattr(port, "open_line", lambda *line: open_line(*line[:3], 0.002))
            yield balance
    finally:
        terminal.close()


def stream(balance, *frames, every_s=0.2, start_s=0.8):
    """Schedule frames for the device to send unasked, at regular intervals."""
    for n, frame in enumerate(frames):
        balance.clock.after(
            start_s + n * every_s, lambda frame=frame: balance.terminal.send(frame_bytes(frame))
        )


@pytest.mark.parametrize(
    ("dialect", "frame"), [(name, frame) for name in DIALECTS for frame in FRAMES[name]]
)
def test_each_frame_is_parsed_to_its_meaning(dialect, frame):
    parsed = parse(frame_bytes(frame), DIALECTS[dialect])
    meaning = FRAMES[dialect][frame]
    assert (parsed.grams if parsed.kind is Kind.STABLE else parsed.kind) == meaning


@pytest.mark.parametrize("dialect", [name for name in DIALECTS if DIALECTS[name].ask_now])
@pytest.mark.parametrize(
    ("n", "operation", "grams"), [(0, "tare", 0), (1, "weigh", 2971.12), (2, "read", 2971.12)]
)
def test_each_operation_follows_its_transcript(dialect, n, operation, grams):
    commands, replies = zip(*TRANSCRIPTS[dialect][n], strict=True)
    with fake_balance(dialect, replies, timeout_s=5) as balance:
        measured = first_measurement(getattr(balance, operation)())
    assert measured.value == grams
    assert balance.heard == [*commands, *commands[-1:] * (len(balance.heard) - len(commands))]
    has_serial = operation == "weigh" and dialect not in ("shimadzu", "shuangjie")
    assert measured.serial == ("123456789" if has_serial else None)


@given(
    st.sampled_from(list(DIALECTS)),
    st.lists(
        st.binary(max_size=300) | st.text("SDTUN ,.+-019gk?[]\r\n", max_size=40).map(str.encode)
    ),
)
def test_no_input_crashes_the_parser_or_grows_its_buffer(dialect, chunks):
    splitter = Splitter()
    for chunk in chunks:
        for frame in splitter.feed(chunk):
            grams = parse(frame, DIALECTS[dialect]).grams
            assert grams is None or math.isfinite(grams)
        assert len(splitter.pending) <= MAX_FRAME


@given(st.sampled_from([(name, frame) for name in DIALECTS for frame in FRAMES[name]]), st.data())
def test_the_tail_of_a_frame_never_gives_other_digits(case, data):
    dialect, frame = case
    tail = parse(frame_bytes(frame[data.draw(st.integers(1, len(frame))) :]), DIALECTS[dialect])
    whole = parse(frame_bytes(frame), DIALECTS[dialect])
    assert tail.grams is None or whole.grams is None or abs(tail.grams) == abs(whole.grams)


def test_stale_frames_and_power_on_noise_are_ignored():
    with fake_balance("sics", ['\x11I4·A·"B1"\r\nS·S····2971.12·g']) as balance:
        stream(balance, "S·S·····100.00·g\r\n", start_s=0.01)
        assert first_measurement(balance.read()).value == 2971.12


def test_a_frame_that_began_before_it_was_asked_for_is_dropped():
    with fake_balance("listen", [b""], timeout_s=3) as balance:
        stream(balance, "-", "···3.40·g·\r\n", start_s=0.5)
        with pytest.raises(DeviceError, match="does not answer"):
            first_measurement(balance.read())


def test_the_weight_waits_for_the_last_drop():
    drips = [f"S·S····{2970.9 + 0.05 * (n // 3):.2f}·g" for n in range(15)]
    with fake_balance("sics", ["ES", *drips]) as balance:
        assert first_measurement(balance.weigh()).value == 2971.10


def test_listen_takes_one_print_or_a_steady_stream_and_sends_nothing():
    with fake_balance("listen", [b""]) as balance:
        stream(balance, "+·2971.12·g·\r\n")
        assert first_measurement(balance.weigh()).value == 2971.12
        stream(balance, *(f"+·{min(2968 + n, 2971)}.00·g·\r\n" for n in range(12)))
        assert first_measurement(balance.weigh()).value == 2971
        balance.clock.cancel_all()
        stream(balance, "+··412.37·g·\r\n", "+····0.00·g·\r\n")
        assert first_measurement(balance.tare()).value == 0
    assert balance.heard == []


def test_a_stream_that_is_cut_off_is_not_steady():
    with fake_balance("listen", [b""]) as balance:
        stream(balance, "+·2000.00·g·\r\n", "+·2100.00·g·\r\n")
        with pytest.raises(DeviceError):
            first_measurement(balance.read())


def weight_from_printout(*lines, every_s=0.1, operation="read", **settings):
    """Return the weight that a listening driver takes from these printed lines."""
    with fake_balance("listen", [b""], **{"timeout_s": 5} | settings) as balance:
        stream(balance, *(line + "\r\n" for line in lines), every_s=every_s)
        return first_measurement(getattr(balance, operation)()).value


STABLE = {frame: grams for frame, grams in FRAMES["listen"].items() if not isinstance(grams, Kind)}
PRINTOUTS = [
    ("····3383.49·····g····G", "·····412.37·····g····T", "····2971.12·····g····N"),
    ("Gross:·3383.49·g", "Tare:·412.37·g", "Net:·2971.12·g"),
    ("Brutto·3383.49·g", "Tara·412.37·g", "Netto·2971.12·g"),
    ("G.W.:·3383.49·g", "Tare·wt:·412.37·g", "N.W.:·2971.12·g"),
    ("····3383.49·g", "·····412.37·g·T", "····2971.12·g·NET"),
    ("G#····+··3383.49·g··", "T1····+···412.37·g··", "N·····+··2971.12·g··"),
    ("ST,GS,+·3383.49···g", "ST,TR,+··412.37···g", "ST,NT,+·2971.12···g"),
]


@pytest.mark.parametrize("frame", STABLE)
def test_one_print_of_each_layout_is_read_among_other_lines(frame):
    assert (
        weight_from_printout(
            "Date:·21.12.2026", "·21·Dec", "····7", frame, "Temp:·21.5·C", "21-Dec-2026·17.05"
        )
        == STABLE[frame]
    )


@pytest.mark.parametrize("every_s", [0.2, 1, 1.9])
@pytest.mark.parametrize("operation", ["read", "weigh"])
def test_print_pressed_twice_gives_the_weight(operation, every_s):
    assert (
        weight_from_printout(
            *["+··2971.12·g··"] * 2, every_s=every_s, operation=operation, settle_s=5
        )
        == 2971.12
    )


@pytest.mark.parametrize("lines", PRINTOUTS)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (0, 2), (0, 1, 2, 0, 1, 2)])
def test_a_printout_gives_its_net_weight(lines, order):
    assert weight_from_printout(*(lines[n] for n in order), every_s=0.4) == 2971.12


@pytest.mark.parametrize(
    ("dialect", "lines"), [("ohaus", PRINTOUTS[0]), ("ohaus", PRINTOUTS[4]), ("sbi", PRINTOUTS[5])]
)
def test_an_answer_gives_its_net_weight_though_its_lines_come_slowly(dialect, lines):
    with fake_balance(dialect, [b""], timeout_s=5) as balance:

        def answer_slowly(_command):
            stream(balance, *(f"{line}\r\n" for line in lines), start_s=0.1)
            return b""

        balance.terminal._answer = answer_slowly
        assert first_measurement(balance.read()).value == 2971.12
    with (
        fake_balance(dialect, ["\r\n".join(lines[:2])]) as balance,
        pytest.raises(DeviceError, match="no net weight"),
    ):
        first_measurement(balance.read())


@pytest.mark.parametrize("later", ["+··2964.80····", "·····2964.80··", "W=2964.80"])
def test_a_stable_frame_is_dropped_once_the_weight_has_moved_on(later):
    with pytest.raises(DeviceError):
        weight_from_printout("+··2950.00·g··", *[later] * 3, every_s=0.6, timeout_s=3)


def test_a_gross_weight_is_refused_if_other_lines_are_unknown_or_came_too_early():
    with pytest.raises(DeviceError):
        weight_from_printout("Gross:·3383.49·g", "Peso·neto:·2971.12·g", timeout_s=3)
    with fake_balance("listen", [b""], timeout_s=3) as balance, pytest.raises(DeviceError):
        stream(balance, *(line + "\r\n" for line in PRINTOUTS[0][::-1]), start_s=0.3)
        first_measurement(balance.read())


def test_a_stream_of_gross_weights_is_read_despite_a_torn_frame():
    with fake_balance("listen", [b""], timeout_s=6) as balance:
        frames = ["ST,GS,+·2971.12···g\r\n"] * 30
        stream(balance, "+·2971.12···g\r\n", *frames[:4], "+·71.12···g\r\n", *frames, start_s=0.1)
        assert first_measurement(balance.read()).value == 2971.12


def test_a_net_weight_is_dropped_while_gross_ones_stream_on():
    with pytest.raises(DeviceError):
        weight_from_printout(
            "ST,NT,+·2950.00···g", *["ST,GS,+·3383.49···g"] * 20, every_s=0.3, timeout_s=3
        )


def test_a_slow_balance_has_time_for_its_second_answer():
    with fake_balance("sics", [b""], timeout_s=2) as balance:
        stream(balance, *["S·S····2971.12·g\r\n"] * 2, start_s=2, every_s=1.5)
        assert first_measurement(balance.read()).value == 2971.12


def test_a_coarse_balance_may_flicker_by_its_own_digit():
    with fake_balance("sics", ["S·S·····2971.1·g", "S·S·····2971.2·g"] * 50) as balance:
        assert first_measurement(balance.read()).value == 2971.2


@pytest.mark.parametrize("text", ["\x1bP", r"\u001bP", r"\x1BP", "<ESC>P"])
def test_each_way_to_write_an_escape_is_understood(text):
    assert BalanceSettings(request_command=text).request_command == "\x1bP"


def test_a_steady_stream_that_is_cut_short_is_not_a_few_prints():
    with pytest.raises(DeviceError, match="in doubt"):
        weight_from_printout(*["+··2950.00·g··"] * 3, every_s=0.2, timeout_s=3)


def test_a_slow_stream_is_not_one_print():
    assert weight_from_printout("+··2950.00·g··", *["+··2971.12·g··"] * 2, every_s=1.5) == 2971.12


# A SICS frame in kg that loses its k is a valid frame in g. Only the length of the zero's frame
# tells them apart, so that layout is left out.
@pytest.mark.parametrize("whole", sorted(set(LAYOUTS) - {"S S    2.97112 kg"}))
def test_a_print_that_lost_any_byte_is_not_believed_with_another_value(whole):
    grams = parse(frame_bytes(whole), DIALECTS["listen"]).grams
    for n in range(len(whole)):
        frame = parse(frame_bytes(whole[:n] + whole[n + 1 :]), DIALECTS["listen"])
        assert frame.grams in (None, grams) or not looks_whole(frame, ()), frame.text


def test_a_job_takes_no_lone_print_in_an_unknown_layout():
    with fake_balance("listen", [b""]) as balance:
        stream(balance, "+······971.12·g\r\n", *["+······2971.12·g\r\n"] * 2, every_s=3)
        assert first_measurement(balance.weigh()).value == 2971.12


def test_a_suspect_print_is_asked_for_again():
    with pytest.raises(DeviceError, match="print key twice"):
        weight_from_printout("+··971.12·g··", timeout_s=3)
    assert weight_from_printout("+··971.12·g··", "+··2971.12·g··", every_s=1) == 2971.12
    # This balance has its own layout, which the driver learns from the zero.
    with fake_balance("listen", [b""]) as balance:
        for zero in ("+········0.00·g\r\n", "+·········0.00·g\r\n"):  # Only the last zero counts.
            stream(balance, zero)
            first_measurement(balance.tare())
        stream(balance, "+······971.12·g\r\n", "+······2971.12·g\r\n", every_s=4)
        updates = list(balance.weigh())
    assert updates[-1].measurement.value == 2971.12
    assert State.NOT_READY in {live.state for live in updates}


@pytest.mark.parametrize("dialect", ["sics", "listen"])
def test_a_stale_frame_from_a_slow_adapter_is_ignored(dialect):
    with fake_balance(dialect, [b""], timeout_s=2) as balance:
        stream(balance, *["S·S·····100.00·g\r\n"] * 2, start_s=0.4, every_s=0.15)
        with pytest.raises(DeviceError, match="does not answer"):
            first_measurement(balance.read())


def test_one_answer_is_not_enough():
    with fake_balance("sics", ["S·S·····100.00·g", "S·S····2971.12·g"]) as balance:
        assert first_measurement(balance.read()).value == 2971.12


@pytest.mark.parametrize(
    ("dialect", "replies", "settings", "sent"),
    [
        ("ohaus", {"P": "····2971.12·g"}, {}, {"SP", "P"}),
        ("ohaus", {"SP": "ES", "P": "····2971.12·g"}, {}, {"SP", "P"}),
        ("shimadzu", {"D07": "S·2971.12g·"}, {}, {"D08", "D07"}),
        ("shimadzu", {"D05": "··2971.12g·"}, {"request_command": "D05"}, {"D05"}),
        ("listen", {"O8": "+2971.12·G·S"}, {"request_command": "O8"}, {"O8"}),
    ],
)
def test_a_model_that_needs_another_request_is_sent_it(dialect, replies, settings, sent):
    with fake_balance(dialect, [replies], timeout_s=6, **settings) as balance:
        assert first_measurement(balance.read()).value == 2971.12
    assert set(balance.heard) == sent


def test_another_make_is_never_sent_the_other_request():
    with fake_balance("ohaus", ["EC,E01"], timeout_s=5) as balance, pytest.raises(DeviceError):
        first_measurement(balance.read())
    assert set(balance.heard) == {"SP"}


def test_the_frames_of_an_unknown_balance_are_shown():
    with fake_balance("listen", [b""]) as balance:
        stream(balance, "W=·12.5\r\n", "\x02\xfe")
        updates = list(itertools.islice(balance.show(), 50))
    assert updates[-1].frames == ("W=·12.5", r"\x02\xfe")


def with_parity(frame):
    """Return a frame with even parity in bit 7, as a 7E1 device appears on an 8N1 port."""
    return bytes(byte | (byte.bit_count() % 2) << 7 for byte in frame_bytes(frame))


@pytest.mark.parametrize(
    ("operation", "replies", "named"),
    [
        ("read", [b""], "does not answer"),
        ("read", ["S·+"], "over or under"),
        ("read", ["S·I"], "busy"),
        ("read", ["S·D····2964.80·g"], "does not become stable"),
        ("read", ["ES"], "answers “ES”"),
        ("read", ["ST,+02971.12··g"], "balance.dialect"),
        ("read", ["S·S·····6.5502·lb"], "“lb”. Set it to grams"),
        ("read", [with_parity("S·S····2971.12·g\r\n")], "balance.framing"),
        ("tare", ["T·S·····412.37·g", "S·S·······1.30·g"], "reads 1.3 g"),
        ("tare", ["T·+"], "over or under"),
    ],
)
def test_each_failure_names_its_cause(operation, replies, named):
    with fake_balance("sics", replies) as balance, pytest.raises(DeviceError, match=named):
        first_measurement(getattr(balance, operation)())


def test_a_balance_is_read_again_after_it_is_replugged_under_another_name(tmp_path):
    link = tmp_path / "by-id"
    balance = Balance(BalanceSettings(port=str(link)), SimClock())
    with fake_balance("sics", [b""]) as old:
        link.symlink_to(old.terminal.port)
        threading.Timer(0.1, old.terminal.close).start()
        with pytest.raises(DeviceError, match="Check the cable"):
            first_measurement(balance.read())
    with fake_balance("sics", ["S·S····2971.12·g"]) as new:
        link.unlink()
        link.symlink_to(new.terminal.port)
        assert first_measurement(balance.read()).value == 2971.12
