"""Runs `calbench serve` as a separate program."""

import re
import subprocess
from contextlib import contextmanager

from tests.helpers import ROOT, command_line


@contextmanager
def serving(home_folder, *options):
    """Serve a home's pages on a free port, and yield the process with its address as ``url``."""
    command = command_line(home_folder, "serve", "--port", 0, *options)
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            server.url = read_until(server, r"https?://\S+")
            yield server
        finally:
            server.terminate()


def read_until(server, pattern):
    """Read a server's output until a line matches a pattern, and return the matching text."""
    for line in server.stdout:
        if match := re.search(pattern, line):
            return match[0]
    raise AssertionError(f"the server ended before it printed {pattern}")
