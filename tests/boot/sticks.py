"""Helpers that make and read disk images of USB sticks."""

import os
import subprocess

MEGABYTE = 2**20


def _mtools(*command):
    env = os.environ | {"LC_ALL": "C.UTF-8", "MTOOLS_SKIP_CHECK": "1"}
    return subprocess.run(command, env=env, check=True, capture_output=True).stdout


def blank(path):
    """Create a 64 MB image with no file system, and return its path."""
    with path.open("wb") as image:
        image.truncate(64 * MEGABYTE)
    return path


def from_windows(path, label, files):
    """Create an image with one FAT32 partition that holds ``files``, and return its path.

    Its label is in GBK, as Chinese Windows writes it.
    """
    subprocess.run(["sfdisk", "-q", blank(path)], input=b"start=2048, type=c", check=True)
    placeholder = b"X" * 11
    mkfs = ["mkfs.vfat", "-F", "32", "-s", "1", "-n", placeholder, "--offset", "2048", path]
    subprocess.run(mkfs, check=True, capture_output=True)
    path.write_bytes(path.read_bytes().replace(placeholder, label.encode("gbk").ljust(11)))
    for name, data in files.items():
        source = path.with_name("to-copy")
        source.write_bytes(data)
        _mtools("mcopy", "-i", f"{path}@@1M", source, f"::{name}")
    return path


def exfat(path, label):
    """Create an exFAT image with no partition table, and return its path."""
    env = os.environ | {"LC_ALL": "C.UTF-8"}
    subprocess.run(
        ["mkfs.exfat", "-L", label, blank(path)], env=env, check=True, capture_output=True
    )
    return path


def on_an_office_computer(path):
    """Assert that a stick was unmounted cleanly, and return a folder with a copy of its files."""
    partition = path.with_suffix(".fat")
    partition.write_bytes(path.read_bytes()[MEGABYTE:])
    checked = subprocess.run(["fsck.vfat", "-n", partition], capture_output=True).stdout
    assert b"Dirty bit" not in checked, checked
    folder = path.with_suffix("")
    folder.mkdir(exist_ok=True)
    _mtools("mcopy", "-s", "-n", "-i", partition, "::*", folder)
    return folder
