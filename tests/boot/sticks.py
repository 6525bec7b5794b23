"""USB sticks, as files."""

import os
import subprocess

MEGABYTE = 2**20


def _mtools(*words):
    env = os.environ | {"LC_ALL": "C.UTF-8", "MTOOLS_SKIP_CHECK": "1"}
    return subprocess.run(words, env=env, check=True, capture_output=True).stdout


def blank(path):
    with path.open("wb") as image:
        image.truncate(64 * MEGABYTE)
    return path


def from_windows(path, label, files):
    """One FAT32 partition, with its label in GBK as Chinese Windows writes it."""
    subprocess.run(["sfdisk", "-q", blank(path)], input=b"start=2048, type=c", check=True)
    stand_in = b"X" * 11
    mkfs = ["mkfs.vfat", "-F", "32", "-s", "1", "-n", stand_in, "--offset", "2048", path]
    subprocess.run(mkfs, check=True, capture_output=True)
    path.write_bytes(path.read_bytes().replace(stand_in, label.encode("gbk").ljust(11)))
    for name, data in files.items():
        (source := path.with_name("to-copy")).write_bytes(data)
        _mtools("mcopy", "-i", f"{path}@@1M", source, f"::{name}")
    return path


def exfat(path, label):
    """With no partition table."""
    env = os.environ | {"LC_ALL": "C.UTF-8"}
    subprocess.run(
        ["mkfs.exfat", "-L", label, blank(path)], env=env, check=True, capture_output=True
    )
    return path


def on_an_office_computer(path):
    """A folder with what the stick holds. It must have been unmounted cleanly."""
    (partition := path.with_suffix(".fat")).write_bytes(path.read_bytes()[MEGABYTE:])
    checked = subprocess.run(["fsck.vfat", "-n", partition], capture_output=True).stdout
    assert b"Dirty bit" not in checked, checked
    (folder := path.with_suffix("")).mkdir(exist_ok=True)
    _mtools("mcopy", "-s", "-n", "-i", partition, "::*", folder)
    return folder
