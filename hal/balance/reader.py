"""One reader for every dialect: a stable weight, a verified tare, a settled weight."""

import math
from collections.abc import Iterator

from hal.balance.dialects import DIALECTS
from hal.balance.frames import Frame, Kind
from hal.balance.port import Port, open_port
from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Live, Measurement, State, Watch
from hal.settings import BalanceSettings

ASK_AGAIN_S = 2
ZERO_G = 0.02
SAME_G = 0.015  # the last digit may flicker; a drop of water is about 0.05 g
LONGEST_WAIT_S = 180  # for water to stop, or for a person to press a key
PRINT_GAP_S = 2  # a frame that stands this far from the one before was printed, not streamed
WEIGHTS = (Kind.STABLE, Kind.MOVING)


class Balance:
    def __init__(self, settings: BalanceSettings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._dialect = DIALECTS[settings.dialect]
        self._listening = self._dialect.ask_now is None

    def show(self) -> Watch:
        """Endless: what the display reads."""
        with open_port(self._settings, self._clock) as port:
            live = Live(State.WAITING)
            for frame in self._weights(port, self._dialect.ask_now, math.inf):
                if frame:
                    live = Live(
                        State.STEADY if frame.kind is Kind.STABLE else State.MOVING, frame.grams
                    )
                yield live

    def read(self) -> Watch:
        """One stable weight."""
        with open_port(self._settings, self._clock) as port:
            hold_s = min(1, self._settings.timeout_s / 3) if self._listening else 0
            yield from self._hold(port, self._dialect.ask_stable, hold_s, self._settings.timeout_s)

    def weigh(self) -> Watch:
        """A weight that has stopped changing. Between two drops, a balance calls itself stable."""
        with open_port(self._settings, self._clock) as port:
            serial = self._serial_number(port)
            hold_s = self._settings.settle_s
            yield from self._hold(
                port, self._dialect.ask_now, hold_s, hold_s + LONGEST_WAIT_S, serial
            )

    def serial_number(self) -> str | None:
        with open_port(self._settings, self._clock) as port:
            return self._serial_number(port)

    def tare(self) -> Watch:
        """Tare, and read zero. On a balance that only talks, the operator presses its key."""
        with open_port(self._settings, self._clock) as port:
            if command := self._settings.tare_command or self._dialect.ask_tare:
                yield from self._send_tare(port, command)
            patience_s = self._settings.timeout_s if command else LONGEST_WAIT_S
            deadline, grams = self._clock.now() + patience_s, None
            for frame in self._weights(port, self._dialect.ask_now, 2 * patience_s):
                grams = frame.grams if frame else grams
                if frame and frame.kind is Kind.STABLE and abs(frame.grams or 0) <= ZERO_G:
                    yield _measured(frame)
                    return
                if grams is not None and self._clock.now() > deadline:
                    raise DeviceError(
                        "After taring, the balance reads {grams} g instead of a stable zero. "
                        "Check that no water is running and that nothing touches the pan.",
                        grams=grams,
                    )
                yield Live(State.MOVING, grams)

    def _send_tare(self, port: Port, command: str) -> Watch:
        port.ask(command)
        deadline = self._clock.now() + (self._settings.timeout_s if self._dialect.tared else 1)
        while self._clock.now() < deadline:
            kinds = {self._vetted(frame).kind for frame in port.frames()}
            if Kind.TARED in kinds:
                return
            if kinds & {Kind.BUSY, Kind.REJECTED}:
                port.ask(command)
            yield Live(State.WAITING)

    def _serial_number(self, port: Port) -> str | None:
        if self._dialect.ask_serial is None:
            return None
        port.ask(self._dialect.ask_serial)
        deadline = self._clock.now() + 1
        while self._clock.now() < deadline:
            for frame in port.frames():
                if frame.kind is Kind.SERIAL:
                    return frame.detail
        return None

    def _hold(
        self,
        port: Port,
        command: str | None,
        hold_s: float,
        limit_s: float,
        serial: str | None = None,
    ) -> Watch:
        """Until the same stable weight has stood for ``hold_s``."""
        last: Frame | None = None
        anchor_g, since_s, heard_s, printed = math.inf, math.inf, -math.inf, False
        for frame in self._weights(port, command, limit_s):
            now = self._clock.now()
            if frame:
                printed = self._listening and now - heard_s > PRINT_GAP_S
                last, heard_s = frame, now
                if frame.kind is Kind.MOVING or frame.grams is None:
                    anchor_g = since_s = math.inf
                elif abs(frame.grams - anchor_g) > SAME_G:
                    anchor_g, since_s = frame.grams, now
            # Silence confirms a printed weight. After a stream it only means a pulled cable.
            if last and (frame or printed) and now - since_s >= hold_s:
                yield _measured(last, serial)
                return
            yield Live(State.MOVING, last.grams) if last else Live(State.WAITING)

    def _weights(self, port: Port, command: str | None, limit_s: float) -> Iterator[Frame | None]:
        """Weights as they come, and None in between. Raises at ``limit_s``, or after a silence."""
        began_s = heard_s = self._clock.now()
        silence_s = limit_s if self._listening else self._settings.timeout_s
        ask_at_s, last = began_s, None
        while (now := self._clock.now()) < min(began_s + limit_s, heard_s + silence_s):
            if now >= ask_at_s:
                port.ask(command)
                ask_at_s = math.inf if self._listening else now + ASK_AGAIN_S
            for frame in port.frames():
                if self._vetted(frame).kind is Kind.SERIAL:
                    continue  # sent unasked at power-on
                last = frame
                if frame.kind is not Kind.UNKNOWN and not self._listening:
                    ask_at_s = now
                if frame.kind in WEIGHTS:
                    heard_s = now
                    yield frame
            yield None
        fell_silent = last and last.kind in WEIGHTS and now - heard_s > ASK_AGAIN_S
        raise self._gave_up(None if fell_silent else last)

    def _vetted(self, frame: Frame) -> Frame:
        """Raise for the answers that waiting will not cure."""
        if frame.kind is Kind.BEYOND_RANGE:
            raise DeviceError("The balance is over or under its range. Check what is on its pan.")
        if frame.kind is Kind.WRONG_UNIT:
            raise DeviceError("The balance weighs in “{unit}”. Set it to grams.", unit=frame.detail)
        if frame.kind is Kind.PARITY:
            raise DeviceError(
                "The balance sends 7 data bits with parity, read here as 8. "
                'Set balance.framing in bench.toml to "7E1" or "7O1", as in its menu.'
            )
        return frame

    def _gave_up(self, last: Frame | None) -> DeviceError:
        if last is None:
            return DeviceError(
                "The balance on {port} does not answer. Check that it is on, its cable, "
                "and balance.dialect and balance.baud in bench.toml.",
                port=self._settings.port,
            )
        if last.kind in (*WEIGHTS, Kind.BUSY):
            return DeviceError(
                "The balance is busy or does not become stable. "
                "Check for running water, draughts and vibration."
            )
        return DeviceError(
            "The balance answers “{frame}”, which is no weight in the {dialect} dialect. "
            "Check balance.dialect, balance.baud and balance.framing in bench.toml.",
            frame=last.text,
            dialect=self._settings.dialect,
        )


def _measured(frame: Frame, serial: str | None = None) -> Live:
    assert frame.grams is not None
    evidence = {"frame": frame.text} | ({"serial": serial} if serial else {})
    return Live(State.STEADY, frame.grams, Measurement(frame.grams, None, evidence, serial=serial))
