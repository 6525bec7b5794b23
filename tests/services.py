"""The system's commands, played back. Their words are those of the guest that test-boot boots."""

import json
import os
import subprocess
from pathlib import Path

NO_SYSTEMD = "System has not been booted with systemd as init system (PID 1). Can't operate."


class Services:
    def __init__(self, media: Path):
        self.media, self.calls, self.given = media, [], {}
        self.failing = {}  # some words of a command, and what it then says
        self.zone, self.disks = "Europe/London", []
        self.queue, self.done, self.printer_stalls = [], [], False
        self.profiles = {"old": "calbench-" + b"lab".hex(), "other": "Wired"}

    def execute(self, words, given, timeout_s):
        line = " ".join(map(os.fsdecode, words))
        self.calls.append(line)
        self.given[line] = given
        for part, said in self.failing.items():
            if part in line:
                return subprocess.CompletedProcess(words, 1, b"", said.encode())
        said = getattr(self, words[0].replace("-", "_"), lambda *_: "")(*words[1:])
        return subprocess.CompletedProcess(words, 0, os.fsencode(said or ""), b"")

    def asked(self, part):
        return [each for each in self.calls if part in each]

    def timedatectl(self, _quiet, verb, *words):
        if verb == "set-timezone":
            self.zone = words[0]
        if verb == "list-timezones":
            return "Asia/Shanghai\nAsia/Tokyo\nEurope/London\n"
        return {"--property=Timezone": self.zone, "--property=NTP": "yes"}.get(words[-1])

    def plug_in(self, label, fstype="vfat", mounted=None, tran="usb"):
        path = f"/dev/sd{chr(97 + len(self.disks))}"
        empty = dict.fromkeys(("tran", "fstype", "label", "model", "uuid", "parttypename"))
        part = {"fstype": fstype, "label": label, "uuid": path, "mountpoints": [mounted]}
        part["size"] = 2**29
        disk = {"path": path, "tran": tran, "model": "Flash", "size": 2**30, "mountpoints": [None]}
        self.disks.append(empty | disk | {"children": [empty | part | {"path": f"{path}1"}]})
        (folder := self.media / Path(path).name).mkdir(parents=True, exist_ok=True)
        return folder

    def add_volume(self, label, size, kind=None):
        """To the stick that was last plugged in."""
        disk = self.disks[-1]
        path = f"{disk['path']}{len(disk['children']) + 1}"
        own = {"path": path, "uuid": path, "label": label, "size": size, "parttypename": kind}
        disk["children"].append(disk["children"][0] | own)
        return self._folder(path)

    def _folder(self, device):
        return self.media / Path(device).name.removesuffix("1")

    @property
    def _volumes(self):
        return [each for disk in self.disks for each in disk["children"]]

    @property
    def mounted(self):
        return [at for each in self._volumes for at in each["mountpoints"] if at]

    def lsblk(self, *_):
        return json.dumps({"blockdevices": self.disks}, ensure_ascii=False)

    def udisksctl(self, verb, *words):
        for each in self._volumes:
            if words and words[-1] == each["path"]:
                each["mountpoints"] = [str(self._folder(words[-1])) if verb == "mount" else None]

    def lp(self, _d, printer, *_):
        (self.queue if self.printer_stalls else self.done).append(job := f"{printer}-7")
        return f"request id is {job} (0 file(s))\n"

    def lpstat(self, *words):
        if "-e" in words:
            return "Office_A4\nLabels\n"
        if "-p" in words:
            return "printer Labels is idle.\n\tAlerts: media-empty-error\n"
        jobs = self.queue if "not-completed" in words else self.done
        return "".join(f"{job}  calbench  1024\n\tAlerts: {self.alert}\n" for job in jobs)

    alert = "job-completed-successfully"

    def cancel(self, job):
        self.queue.remove(job)

    def ip(self, *_):
        link = {"link_type": "ether", "flags": ["UP"], "ifname": "eth0", "address": "02:00:00:00"}
        return json.dumps([link | {"addr_info": [{"family": "inet", "local": "192.0.2.50"}]}])

    def nmcli(self, *words):
        if "TYPE,STATE" in words:
            return "wifi:disconnected\nloopback:connected (externally)\n"
        if "list" in words:
            heard = [(b"lab", "WPA2", 40), (b"lab", "WPA2", 80), (b"", "WPA2", 99)]
            heard += [("车间".encode("gbk"), "", 60), (b"corp", "WPA2 802.1X", 50)]
            return "\n".join(f"{ssid.hex().upper()}:{kind}:{pct}:no\n" for ssid, kind, pct in heard)
        if "add" in words:
            self.profiles[words[words.index("connection.uuid") + 1]] = words[5]
        if "delete" in words:
            del self.profiles[words[-1]]
        return "".join(f"{uuid}:{name}\n" for uuid, name in self.profiles.items())
