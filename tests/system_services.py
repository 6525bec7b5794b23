"""Fakes of the system's commands. Their output is copied from the guest that test-boot boots."""

import json
import os
import subprocess
from pathlib import Path

NO_SYSTEMD = "System has not been booted with systemd as init system (PID 1). Can't operate."


class Services:
    """A fake computer, with a time zone, USB sticks, printers and Wi-Fi.

    A method that is named after a command returns that command's output.
    """

    def __init__(self, media: Path):
        self.media = media  # the folder under which sticks are mounted
        self.calls = []  # every command line that has been run
        self.given = {}  # the standard input of each command line
        self.failing = {}  # part of a command line that must fail, and its error message
        self.zone = "Europe/London"
        self.disks = []  # as lsblk lists them
        self.queue = []  # print jobs that are waiting
        self.done = []  # print jobs that have ended
        self.printer_stalls = False
        self.alert = "job-completed-successfully"  # what lpstat reports for each print job
        self.profiles = {"old": "calbench-" + b"lab".hex(), "other": "Wired"}  # names by UUID

    def execute(self, words, given, timeout_s):
        """Record a command and its input, and answer it. One with no fake succeeds silently."""
        line = " ".join(map(os.fsdecode, words))
        self.calls.append(line)
        self.given[line] = given
        for part, message in self.failing.items():
            if part in line:
                return subprocess.CompletedProcess(words, 1, b"", message.encode())
        fake_command = getattr(self, words[0].replace("-", "_"), lambda *_: "")
        output = fake_command(*words[1:])
        return subprocess.CompletedProcess(words, 0, os.fsencode(output or ""), b"")

    def asked(self, part):
        """Return the command lines that have been run and contain this text."""
        return [line for line in self.calls if part in line]

    def timedatectl(self, _quiet, verb, *words):
        if verb == "set-timezone":
            self.zone = words[0]
        if verb == "list-timezones":
            return "Asia/Shanghai\nAsia/Tokyo\nEurope/London\n"
        return {"--property=Timezone": self.zone, "--property=NTP": "yes"}.get(words[-1])

    def plug_in(self, label, fstype="vfat", mounted=None, tran="usb"):
        """Add a disk with one volume, and return the folder where it would be mounted.

        ``mounted`` is where it is mounted already, and ``tran`` is its bus, as lsblk names it.
        """
        path = f"/dev/sd{chr(ord('a') + len(self.disks))}"
        empty = dict.fromkeys(("tran", "fstype", "label", "model", "uuid", "parttypename"))
        part = {"fstype": fstype, "label": label, "uuid": path, "mountpoints": [mounted]}
        part["size"] = 2**29
        disk = {"path": path, "tran": tran, "model": "Flash", "size": 2**30, "mountpoints": [None]}
        self.disks.append(empty | disk | {"children": [empty | part | {"path": f"{path}1"}]})
        folder = self.media / Path(path).name
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def add_volume(self, label, size, kind=None):
        """Add a volume to the last stick plugged in, and return where it would be mounted."""
        disk = self.disks[-1]
        path = f"{disk['path']}{len(disk['children']) + 1}"
        own = {"path": path, "uuid": path, "label": label, "size": size, "parttypename": kind}
        disk["children"].append(disk["children"][0] | own)
        return self._folder(path)

    def _folder(self, device):
        return self.media / Path(device).name.removesuffix("1")

    @property
    def _volumes(self):
        return [volume for disk in self.disks for volume in disk["children"]]

    @property
    def mounted(self):
        """The folders where volumes are mounted."""
        return [point for volume in self._volumes for point in volume["mountpoints"] if point]

    def lsblk(self, *_):
        return json.dumps({"blockdevices": self.disks}, ensure_ascii=False)

    def udisksctl(self, verb, *words):
        for volume in self._volumes:
            if words and words[-1] == volume["path"]:
                volume["mountpoints"] = [str(self._folder(words[-1])) if verb == "mount" else None]

    def lp(self, _d, printer, *_):
        job = f"{printer}-7"
        if self.printer_stalls:
            self.queue.append(job)
        else:
            self.done.append(job)
        return f"request id is {job} (0 file(s))\n"

    def lpstat(self, *words):
        if "-e" in words:
            return "Office_A4\nLabels\n"
        if "-p" in words:
            return "printer Labels is idle.\n\tAlerts: media-empty-error\n"
        jobs = self.queue if "not-completed" in words else self.done
        return "".join(f"{job}  calbench  1024\n\tAlerts: {self.alert}\n" for job in jobs)

    def cancel(self, job):
        self.queue.remove(job)

    def ip(self, *_):
        link = {"link_type": "ether", "flags": ["UP"], "ifname": "eth0", "address": "02:00:00:00"}
        return json.dumps([link | {"addr_info": [{"family": "inet", "local": "192.0.2.50"}]}])

    def nmcli(self, *words):
        if "TYPE,STATE" in words:
            return "wifi:disconnected\nloopback:connected (externally)\n"
        if "list" in words:
            in_range = [(b"lab", "WPA2", 40), (b"lab", "WPA2", 80), (b"", "WPA2", 99)]
            in_range += [("车间".encode("gbk"), "", 60), (b"corp", "WPA2 802.1X", 50)]
            return "\n".join(
                f"{ssid.hex().upper()}:{kind}:{pct}:no\n" for ssid, kind, pct in in_range
            )
        if "add" in words:
            self.profiles[words[words.index("connection.uuid") + 1]] = words[5]
        if "delete" in words:
            del self.profiles[words[-1]]
        return "".join(f"{uuid}:{name}\n" for uuid, name in self.profiles.items())
