"""Helpers that time code, print results, and drive a program on a pseudo-terminal."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[2]


def seconds(action, repeats=9):
    """Return the median time, in seconds, that calling ``action`` takes."""

    def once():
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    return median(once() for _ in range(repeats))


def compare(what, ours, baseline, unit, at_most):
    """Print a figure beside its baseline, and whether their ratio is within ``at_most``."""
    verdict = "holds" if ours <= at_most * baseline else "MISSED"
    print(
        f"{what:<52}{ours:9.2f} {unit:<3} baseline {baseline:8.2f}  "
        f"ratio {ours / baseline:5.2f}  (at most {at_most:g}: {verdict})",
        flush=True,
    )


def limit(what, ours, unit, at_most):
    """Print a figure, and whether it is within ``at_most``."""
    verdict = "holds" if ours <= at_most else "MISSED"
    print(
        f"{what:<52}{ours:9.2f} {unit:<3} (at most {at_most:g}: {verdict})",
        flush=True,
    )


def megabytes(pid="self", field="VmHWM"):
    """Return a process's memory in MB: by default, this process's peak resident size."""
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


class OnTerminal:
    """A program that runs on an 80×24 pseudo-terminal until the ``with`` block ends."""

    def __init__(self, command):
        self._ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        self.began = time.perf_counter()
        environment = os.environ | {"TERM": "xterm-256color"}
        self.process = subprocess.Popen(
            command, stdin=theirs, stdout=theirs, stderr=theirs, cwd=ROOT, env=environment
        )
        os.close(theirs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    def until(self, text):
        """Wait until the text is drawn, and return the time at which it was."""
        drawn = b""
        deadline = time.perf_counter() + 60
        while text.encode() not in drawn:
            assert time.perf_counter() < deadline, drawn[-2000:]
            if select.select([self._ours], [], [], 1)[0]:
                drawn += os.read(self._ours, 65536)
        return time.perf_counter()

    def idle(self, for_s):
        """Wait for some seconds, discarding the program's output."""
        deadline = time.perf_counter() + for_s
        while (left := deadline - time.perf_counter()) > 0:
            if select.select([self._ours], [], [], left)[0]:
                os.read(self._ours, 65536)

    def answer_s(self, keys, text):
        """Send keys, and return the seconds until the text is drawn."""
        began = time.perf_counter()
        os.write(self._ours, keys)
        return self.until(text) - began

    def processor_s(self):
        """Return the processor time that the program has used, in seconds."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def first_screen(command):
    """Start a program; return the seconds until its key bar shows, and its peak MB soon after."""
    with OnTerminal(command) as program:
        taken_s = program.until("F1") - program.began
        program.idle(0.3)
        return taken_s, megabytes(program.process.pid)
