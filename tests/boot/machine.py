"""A bench in QEMU with no network card, and its keyboard, display, USB, power and root shell."""

import contextlib
import json
import os
import socket
import subprocess
import time
import uuid
from pathlib import Path

# Everything is about twenty times slower under emulation.
PATIENCE_S = int(os.environ.get("PATIENCE_S", 300))


def wait_for(condition, what, patience_s=PATIENCE_S):
    """Poll ``condition`` until it returns something true, and return that.

    On a timeout, fail with ``what``: a message, or a function that returns one.
    """
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, what() if callable(what) else what
        time.sleep(0.2)
    return result


class Machine:
    """A virtual machine that runs a bench's disk image."""

    def __init__(self, image: Path, folder: Path):
        """Leave the image unchanged: disk writes and screenshots go to ``folder``."""
        self.built = image.parent
        self.folder = folder
        self.process = None
        overlay = ["create", "-q", "-f", "qcow2", "-F", "raw", "-b", image, folder / "disk.qcow2"]
        subprocess.run(["qemu-img", *overlay], check=True)

    def switch_on(self, clock="utc"):
        for name in ("monitor", "shell", "screen"):
            (self.folder / name).unlink(missing_ok=True)
        command = f"""qemu-system-x86_64 -accel tcg -cpu Nehalem -smp 1 -m 2048 -rtc base={clock}
            -nic none -display none -vga none -device virtio-vga,xres=1024,yres=600
            -machine i8042=off -device qemu-xhci -device usb-kbd -device usb-tablet
            -drive file=disk.qcow2,if=virtio
            -serial file:console.log -serial unix:shell,server=on,wait=off
            -device virtio-serial -chardev file,id=screen,path=screen
            -device virtserialport,chardev=screen,name=screen
            -qmp unix:monitor,server=on,wait=off"""
        kernel = ["-kernel", self.built / "vmlinuz", "-initrd", self.built / "initrd.img"]
        options = "root=/dev/vda fsck.repair=yes console=ttyS0 quiet mitigations=off"
        self.process = subprocess.Popen(
            [*command.split(), *kernel, "-append", options],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
        )
        wait_for((self.folder / "monitor").exists, "QEMU did not start", 30)

    @property
    def is_on(self):
        return self.process.poll() is None

    def cut_power(self):
        """Kill the machine without warning, so that it loses all that it had not written."""
        self.process.kill()
        self.process.wait()

    def _connect(self, name, timeout_s):
        """Connect to one of QEMU's sockets in the folder, and return it as a text file."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(timeout_s)
            with contextlib.chdir(self.folder):  # a socket's path has at most 107 bytes
                connection.connect(name)
            return connection.makefile("rw", encoding="utf-8", errors="replace", newline="\n")

    def monitor(self, command, **arguments):
        """Run a command of QEMU's monitor protocol (QMP), and return its result."""
        with self._connect("monitor", 30) as connection:
            for name, given in (("qmp_capabilities", {}), (command, arguments)):
                print(
                    json.dumps({"execute": name, "arguments": given}), file=connection, flush=True
                )
                answer = next(
                    a for a in map(json.loads, connection) if {"return", "error"} & set(a)
                )
        assert "return" in answer, answer
        return answer["return"]

    def shell(self, command):
        """Run a command as root in the guest, assert that it succeeds, and return its output."""
        mark = uuid.uuid4().hex
        lines = []
        with self._connect("shell", PATIENCE_S) as connection:
            script = f"(set -e -o pipefail; {command}\n) </dev/null; echo $'\\n'{mark} $?"
            print(f"\necho {mark}; {script}", file=connection, flush=True)
            while not connection.readline().endswith(mark + "\n"):
                pass
            while not (line := connection.readline()).startswith(mark):
                lines.append(line)
        assert line.split()[1] == "0", f"{command}\n{''.join(lines)}"
        return "".join(lines).strip()

    def until(self, condition):
        """Wait until a shell command succeeds in the guest."""
        wait_for(
            lambda: self.shell(f"if {condition}; then echo yes; fi").endswith("yes"), condition
        )

    def press_chord(self, *chord):
        """Press keys together and release them.

        Both go in one command, or the slow guest would take a key for one held down.
        """
        keys = [(key, True) for key in chord] + [(key, False) for key in reversed(chord)]
        events = [
            {"type": "key", "data": {"down": down, "key": {"type": "qcode", "data": key}}}
            for key, down in keys
        ]
        self.monitor("input-send-event", events=events)

    def right_click(self):
        move = [{"type": "abs", "data": {"axis": axis, "value": 16000}} for axis in "xy"]
        self.monitor("input-send-event", events=move)
        for down in (True, False):
            click = {"type": "btn", "data": {"down": down, "button": "right"}}
            self.monitor("input-send-event", events=[click])

    def plug_in(self, image: Path):
        """Plug in a disk image as a USB stick."""
        node = "n" + uuid.uuid4().hex[:8]
        file = {"filename": str(image), "locking": "off"}
        self.monitor("blockdev-add", driver="file", **file, **{"node-name": node})
        self.monitor("device_add", driver="usb-storage", drive=node, id=image.stem, removable=True)

    def pull_out(self, image: Path):
        self.monitor("device_del", id=image.stem)

    def picture(self, name):
        """Save a screenshot under this name, and return its path."""
        path = self.folder / f"{name}.png"
        self.monitor("screendump", filename=str(path), format="png")
        return path
