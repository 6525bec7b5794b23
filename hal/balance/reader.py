"""The balance driver, for every dialect: reads a stable weight, tares, and waits for settling."""

import math
from collections.abc import Iterator
from functools import partial

from hal.balance.dialects import DIALECTS
from hal.balance.frames import Frame, Kind
from hal.balance.polling import ASK_AGAIN_S, Poller
from hal.balance.port import OPENING_S, Port, open_port
from hal.balance.printouts import WEIGHTS, looks_whole
from hal.balance.settling import PRINT_GAP_S, Settling
from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Live, Measurement, State, Watch
from hal.settings import BalanceSettings

ZERO_G = 0.02  # after taring, a reading this small counts as zero
LONGEST_WAIT_S = 180  # for water to stop, or for a person to press a key
TWO_ANSWERS_S = 0.05  # long enough for a second answer: one alone may be stale or damaged


class Balance:
    """The driver of a balance on a serial port. Each operation opens and closes the port."""

    def __init__(
        self, settings: BalanceSettings, clock: Clock, lengths: set[int] | None = None
    ) -> None:
        """Set up the driver, without opening the port.

        ``lengths`` collects the lengths of the frames that were accepted, against which a printed
        weight is checked for lost bytes. The caller owns the set, so that it outlives the driver.
        """
        self._settings, self._clock = settings, clock
        self._dialect = DIALECTS[settings.dialect]
        self._listening = settings.only_listens
        self._lengths = set() if lengths is None else lengths
        self._ask_now = settings.request_command or self._dialect.ask_now

    def show(self) -> Watch:
        """Endlessly yield what the balance's display reads, with the latest frames that it sent."""
        with open_port(self._settings, self._clock) as port:
            state, grams = State.WAITING, None
            try:
                for frame in self._frames(port, self._ask_now, math.inf):
                    if frame and frame.kind in WEIGHTS:
                        state = State.STEADY if frame.kind is Kind.STABLE else State.MOVING
                        grams = frame.grams
                    yield Live(state, grams, frames=port.latest)
            except DeviceError:
                yield Live(State.WAITING, frames=port.latest)
                raise

    def read(self) -> Watch:
        """Yield live reports until the balance gives one stable weight, or raise DeviceError."""
        settings = self._settings
        hold_s = TWO_ANSWERS_S if self._dialect.marks_moving else min(1, settings.timeout_s / 3)
        limit_s = settings.timeout_s + (PRINT_GAP_S if self._listening else 0)
        with open_port(settings, self._clock) as port:
            command = settings.request_command or self._dialect.ask_stable
            yield from self._wait_until_settled(port, command, hold_s, limit_s)

    def weigh(self) -> Watch:
        """Yield live reports until the weight has stayed the same for the settling time.

        The balance's own stability mark is not enough: between two drops of water, it calls itself
        stable. The measurement includes the balance's serial number, if it gives one.
        """
        with open_port(self._settings, self._clock) as port:
            serial = self._serial_number(port)
            hold_s = self._settings.settle_s
            yield from self._wait_until_settled(
                port, self._ask_now, hold_s, hold_s + LONGEST_WAIT_S, serial, strict=True
            )

    def serial_number(self) -> str | None:
        """Ask the balance for its serial number, and return None if it gives none."""
        with open_port(self._settings, self._clock) as port:
            return self._serial_number(port)

    def tare(self) -> Watch:
        """Tare the balance, and yield live reports until it reads a stable zero.

        If there is no tare command, wait for the operator to press the balance's own key.
        """
        with open_port(self._settings, self._clock) as port:
            if command := self._settings.tare_command or self._dialect.ask_tare:
                yield from self._send_tare(port, command)
            timeout_s = self._settings.timeout_s if command else LONGEST_WAIT_S
            deadline = self._clock.now() + timeout_s
            grams = None
            for frame in self._frames(port, self._ask_now, 2 * timeout_s):
                if frame and frame.kind in WEIGHTS:
                    grams = frame.grams
                if frame and frame.kind is Kind.STABLE and abs(frame.grams or 0) <= ZERO_G:
                    self._lengths.clear()
                    yield self._final_report(frame)
                    return
                if grams is not None and self._clock.now() > deadline:
                    raise DeviceError(
                        "After taring, the balance reads {grams} g instead of a stable zero. "
                        "Check that no water is running and that nothing touches the pan.",
                        grams=grams,
                    )
                yield Live(State.MOVING if command else State.NOT_READY, grams)

    def _send_tare(self, port: Port, command: str) -> Watch:
        """Send the tare command and wait for it to be confirmed, resending it if it is refused."""
        port.ask(command)
        deadline = self._clock.now() + (self._settings.timeout_s if self._dialect.tared else 1)
        while self._clock.now() < deadline:
            kinds = {self._check_frame(frame).kind for frame in port.frames()}
            if Kind.TARED in kinds:
                return
            if kinds & {Kind.BUSY, Kind.REJECTED}:
                port.ask(command)
            yield Live(State.WAITING)

    def _serial_number(self, port: Port) -> str | None:
        """Ask for the serial number on an open port, and wait up to a second for it."""
        if self._dialect.ask_serial is None:
            return None
        port.ask(self._dialect.ask_serial)
        deadline = self._clock.now() + 1
        while self._clock.now() < deadline:
            for frame in port.frames():
                if frame.kind is Kind.SERIAL:
                    return frame.detail
        return None

    def _wait_until_settled(
        self,
        port: Port,
        command: str | None,
        hold_s: float,
        limit_s: float,
        serial: str | None = None,
        *,
        strict: bool = False,
    ) -> Watch:
        """Yield live reports until one stable weight has stayed the same for ``hold_s``.

        ``command`` requests a weight, and ``limit_s`` is the timeout. With ``strict``, a weight
        that is printed only once must have a known layout or length.
        """
        began_s = self._clock.now()
        settling = Settling(
            hold_s,
            partial(looks_whole, lengths=self._lengths, strict=strict),
            listening=self._listening,
        )
        for frame in self._frames(port, command, limit_s):
            now = self._clock.now()
            settled = (
                settling.add_frame(now, frame) if frame else settling.confirmed_by_silence(now)
            )
            if settled:
                yield self._final_report(settled, serial)
                return
            grams = settling.last.grams if settling.last else None
            if now - began_s > PRINT_GAP_S and settling.needs_print_key(now):
                yield Live(State.NOT_READY, grams)
            else:
                yield Live(State.MOVING if settling.last else State.WAITING, grams)

    def _frames(self, port: Port, command: str | None, limit_s: float) -> Iterator[Frame | None]:
        """Poll the balance with ``command``, and yield its frames, with None in between.

        Raise DeviceError after ``limit_s``, or when no weight has come for too long.
        """
        began_s = heard_s = self._clock.now() + OPENING_S
        silence_s = limit_s if self._listening else self._settings.timeout_s
        otherwise = None if self._settings.request_command else self._dialect.ask_otherwise
        poller = Poller(port, self._clock, command, otherwise)
        last = None
        confirming = self._listening  # once true, the time limit is not restarted
        while (now := self._clock.now()) < min(began_s + limit_s, heard_s + silence_s):
            for frame in poller.frames():
                if self._check_frame(frame).kind is Kind.SERIAL:
                    continue  # sent unasked at power-on
                last = frame
                if frame.kind in WEIGHTS:
                    heard_s = now
                if frame.kind is Kind.STABLE and not confirming:
                    began_s = now  # a slow balance needs as long again to confirm the weight
                    confirming = True
                yield frame
            yield None
        if poller.net.is_net_missing:
            raise DeviceError("The balance gives no net weight. Set it to print the net.")
        if last and last.kind in WEIGHTS and now - heard_s > ASK_AGAIN_S:
            raise self._unconfirmed_error(last) if self._listening else self._timeout_error(None)
        raise self._timeout_error(last)

    def _final_report(self, frame: Frame, serial: str | None = None) -> Live:
        """Return the report that holds a frame's weight as a measurement, and note its length."""
        assert frame.grams is not None
        self._lengths.add(len(frame.text))
        evidence = {"frame": frame.text} | ({"serial": serial} if serial else {})
        return Live(
            State.STEADY, frame.grams, Measurement(frame.grams, None, evidence, serial=serial)
        )

    def _unconfirmed_error(self, last: Frame) -> DeviceError:
        """Return the error for a weight that was sent and then could not be confirmed."""
        return DeviceError(
            "The balance sent “{frame}” and then nothing, so that weight is in doubt. "
            "Check its cable, and press its print key twice.",
            frame=last.text,
        )

    def _check_frame(self, frame: Frame) -> Frame:
        """Return the frame, or raise DeviceError if it shows a problem that waiting cannot cure."""
        if frame.kind is Kind.BEYOND_RANGE:
            raise DeviceError("The balance is over or under its range. Check what is on its pan.")
        if frame.kind is Kind.WRONG_UNIT:
            raise DeviceError("The balance weighs in “{unit}”. Set it to grams.", unit=frame.detail)
        if frame.kind is Kind.PARITY:
            raise DeviceError(
                "The balance sends 7 data bits with parity, read here as 8. Under More → "
                "Settings, set its framing to 7E1 or 7O1, as in its menu. [→ bench.toml: "
                "balance.framing]"
            )
        return frame

    def _timeout_error(self, last: Frame | None) -> DeviceError:
        """Return the error that best explains a timeout, given the last frame received, if any."""
        if last is None:
            return DeviceError(
                "The balance on {port} does not answer. Check that it is on, its cable, and "
                "its dialect and baud rate under More → Settings. [→ bench.toml: "
                "balance.dialect, balance.baud]",
                port=self._settings.port,
            )
        if last.kind in (*WEIGHTS, Kind.BUSY):
            return DeviceError(
                "The balance is busy or does not become stable. "
                "Check for running water, draughts and vibration."
            )
        return DeviceError(
            "The balance answers “{frame}”, which is no weight in the {dialect} dialect. "
            "Check its dialect, baud rate and framing under More → Settings. [→ bench.toml: "
            "balance.dialect, balance.baud, balance.framing]",
            frame=last.text,
            dialect=self._settings.dialect,
        )
