"""Benchmark of the error of a timed interval on the QEMU kernel, with the interpreter busy."""

import shutil
from statistics import fmean

from tests.benchmarks.measure import compare, limit
from tests.kernel.rig import GUEST, run_guest


def beyond_ms(run):
    """Return how far, in ms, a run's interval lies outside its bounds `low` and `high`.

    The rig knows only that the true interval lies between them.
    """
    return 1000 * max(0, run["low"] - run["seconds"], run["seconds"] - run["high"])


def run(scratch):
    if not (GUEST / "initrd.gz").exists() or not shutil.which("qemu-system-x86_64"):
        print("skipped: run `make test-kernel` first, which builds the guest")
        return
    results = run_guest("callbacks")
    ours = [trial for trial in results["ours"] if "seconds" in trial]
    uncertainty_ms = fmean(500 * (trial["high"] - trial["low"]) for trial in ours)
    print(
        f"{len(ours)} of {len(results['ours'])} runs gave a value; "
        f"rig's uncertainty ±{uncertainty_ms:.2f} ms"
    )
    compare(
        "mean error beyond the rig's uncertainty",
        fmean(map(beyond_ms, ours)),
        fmean(map(beyond_ms, results["naive"])),
        "ms",
        0.1,
    )
    limit("worst error beyond the rig's uncertainty", max(map(beyond_ms, ours)), "ms", 1)
