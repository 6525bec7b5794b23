"""Tests of the lock that keeps two programs from using one bench."""

import os

import pytest

from firmware_host.errors import RefusedError
from firmware_host.files import exclusive_lock

BUSY = RefusedError("In use.")


def test_a_lock_is_free_at_once_although_a_child_process_still_has_its_file(tmp_path, monkeypatch):
    """A child that is being started has a copy of every descriptor, until it calls exec."""
    real_open = os.open
    copies = []

    def open_and_copy(*arguments):
        descriptor = real_open(*arguments)
        copies.append(os.dup(descriptor))
        return descriptor

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", open_and_copy)
        with exclusive_lock(tmp_path / "lock", BUSY):
            pass
    try:
        with exclusive_lock(tmp_path / "lock", BUSY):  # noqa: SIM117 - the outer one must not raise
            with pytest.raises(RefusedError), exclusive_lock(tmp_path / "lock", BUSY):
                pass
    finally:
        os.close(copies[0])
