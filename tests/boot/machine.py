"""A bench in QEMU with no network card: its keyboard, display, USB, power, and a root shell."""

import contextlib
import json
import os
import socket
import subprocess
import time
import uuid
from pathlib import Path

PATIENCE_S = int(os.environ.get("PATIENCE_S", 300))  # everything is some twenty times slower here


def wait_for(condition, what, patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, what() if callable(what) else what
        time.sleep(0.2)
    return found


class Machine:
    def __init__(self, image: Path, folder: Path):
        """The image stays as it was built. Writes go to ``folder``, as do the pictures."""
        self.built, self.folder, self.process = image.parent, folder, None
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
        """The guest is not told, and loses all that it had not written."""
        self.process.kill()
        self.process.wait()

    def _connect(self, name, timeout_s):
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(timeout_s)
            with contextlib.chdir(self.folder):  # a socket's path has at most 107 bytes
                link.connect(name)
            return link.makefile("rw", encoding="utf-8", errors="replace", newline="\n")

    def monitor(self, command, **arguments):
        with self._connect("monitor", 30) as link:
            for name, given in (("qmp_capabilities", {}), (command, arguments)):
                print(json.dumps({"execute": name, "arguments": given}), file=link, flush=True)
                answer = next(a for a in map(json.loads, link) if {"return", "error"} & set(a))
        assert "return" in answer, answer
        return answer["return"]

    def shell(self, command):
        """What it prints. It must succeed."""
        mark, lines = uuid.uuid4().hex, []
        with self._connect("shell", PATIENCE_S) as link:
            script = f"(set -e -o pipefail; {command}\n) </dev/null; echo $'\\n'{mark} $?"
            print(f"\necho {mark}; {script}", file=link, flush=True)
            while not link.readline().endswith(mark + "\n"):
                pass
            while not (line := link.readline()).startswith(mark):
                lines.append(line)
        assert line.split()[1] == "0", f"{command}\n{''.join(lines)}"
        return "".join(lines).strip()

    def until(self, condition):
        wait_for(
            lambda: self.shell(f"if {condition}; then echo yes; fi").endswith("yes"), condition
        )

    def strike(self, *chord):
        """Down and up in one go, or the slow guest would take the key for one held down."""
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
        node, file = "n" + uuid.uuid4().hex[:8], {"filename": str(image), "locking": "off"}
        self.monitor("blockdev-add", driver="file", **file, **{"node-name": node})
        self.monitor("device_add", driver="usb-storage", drive=node, id=image.stem, removable=True)

    def pull_out(self, image: Path):
        self.monitor("device_del", id=image.stem)

    def picture(self, name):
        self.monitor("screendump", filename=str(path := self.folder / f"{name}.png"), format="png")
        return path
