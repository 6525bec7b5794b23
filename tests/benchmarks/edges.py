"""The error of a timed interval on the QEMU kernel, with the interpreter busy."""

import shutil
from statistics import fmean

from tests.benchmarks.measure import compare, limit
from tests.kernel.rig import GUEST, run_guest


def beyond_ms(run):
    """The rig only knows that the true interval lies between `low` and `high`."""
    return 1000 * max(0, run["low"] - run["seconds"], run["seconds"] - run["high"])


def run(scratch):
    if not (GUEST / "initrd.gz").exists() or not shutil.which("qemu-system-x86_64"):
        print("skipped: run `make test-kernel` first, which builds the guest")
        return
    found = run_guest("callbacks")
    ours = [each for each in found["ours"] if "seconds" in each]
    doubt_ms = fmean(500 * (each["high"] - each["low"]) for each in ours)
    print(f"{len(ours)} of {len(found['ours'])} runs gave a value; rig's doubt ±{doubt_ms:.2f} ms")
    compare(
        "mean error beyond the rig's doubt",
        fmean(map(beyond_ms, ours)),
        fmean(map(beyond_ms, found["naive"])),
        "ms",
        0.1,
    )
    limit("worst error beyond the rig's doubt", max(map(beyond_ms, ours)), "ms", 1)
