"""How the work grows with the number of jobs."""

import os
import subprocess
import sys
import time
from statistics import median

from firmware_host.demo import lab
from firmware_host.jobs import measuring
from firmware_host.jobs.runner import Runner
from firmware_host.store import search
from firmware_host.store.records import Record
from procedures import PROCEDURES
from tests.benchmarks.measure import compare, first_screen, seconds
from tests.helpers import BELL, ROOT, command_line, imported, issue

COPIED = ("headers", "observations", "results", "signatures", "documents")
# A fresh interpreter runs the command, since a child inherits its parent's peak memory.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""


def numbered(n):
    return f"第{n % 499}医院", f"S-{n * 7919 % 100_000:05}"


def grow(home, total, *, documents, naming=numbered):
    """Copies of the first job under new numbers, customers and serial numbers, properly chained."""
    store = home.store
    first = Record(store, "DEMO-2026-0001")
    rows = {
        table: list(store.rows(f"SELECT * FROM {table} WHERE job = 1"))
        for table in COPIED[: 4 + documents]
    }
    with store.transaction():
        for n in range(store.value("SELECT max(id) FROM jobs") + 1, total + 1):
            number, (customer, serial) = f"DEMO-2026-{n:05}", naming(n)
            changed = {
                "id": n,
                "number": number,
                "folder": number,
                "sequence": n,
                "customer": customer,
                "serial": serial,
            }
            store.insert("jobs", **first.row | changed)
            store.insert("outbox", job=n)
            search.index(store, n, number, first.row["date"], customer, serial)
            for table, originals in rows.items():
                for original in originals:
                    row = {key: value for key, value in original.items() if key != "id"} | {
                        "job": n
                    }
                    if table == "headers":
                        row |= {
                            "number": number,
                            "header": row["header"]
                            .replace(first.row.customer, customer)
                            .replace(first.row.serial, serial),
                        }
                    elif table == "documents":
                        row["path"] = row["path"].replace(first.number, number)
                        (home.folder / row["path"]).parent.mkdir(exist_ok=True)
                        os.link(home.folder / original["path"], home.folder / row["path"])
                    store.append(table, **row)
    store.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def everyday(home):
    """Milliseconds for the first screen, searches, and saving a reading."""
    home.store.db.execute(
        "REPLACE INTO targets (id, address, sent) SELECT 'x', ?, max(id) FROM outbox",
        [str(home.folder / "share")],
    )
    found = {"first screen": median(first_screen(command_line(home.folder))[0] for _ in range(7))}
    for name, text in {
        "number": "2026-04321",
        "serial": f"S-{4321 * 7919 % 100_000:05}",
        "customer": "医院",
        "an absent word": "水泥",
    }.items():
        found[f"search by {name}"] = seconds(
            lambda text=text: list(search.jobs(home.store, text, limit=100)), 21
        )
    runner = Runner(home, None, lab.start_sample(home, PROCEDURES[BELL]), "校准员甲")
    found["saving a reading"] = seconds(
        lambda: (runner.retake(runner.plan[0].slot), runner.measure(20)), 101
    )
    measuring.abandon(home, runner.number, "校准员甲", "benchmark")
    return {name: 1000 * each for name, each in found.items()}


def whole(home, *words):
    began = time.perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", PEAK, *command_line(home.folder, *words)], cwd=ROOT
    )
    return time.perf_counter() - began, float(peak)


def run(scratch):
    with lab.open_home(scratch / "many") as home:
        issue(home, imported(home, BELL))
        few, many = (
            grow(home, total, documents=False) or everyday(home) for total in (5000, 50_000)
        )
    for name in few:
        compare(f"{name}: 50,000 jobs against 5,000", many[name], few[name], "ms", 2)

    with lab.open_home(scratch / "issued") as home:
        issue(home, imported(home, BELL))
        found = []
        for total in (500, 5000):
            grow(home, total, documents=True)
            found.append(
                {
                    "verify": whole(home, "verify"),
                    "full sync": whole(home, "sync", "--init", "--to", scratch / str(total)),
                }
            )
    for name in found[0]:
        compare(f"{name}: 5,000 jobs against 500", found[1][name][0], found[0][name][0], "s", 12)
        compare(f"{name}: peak memory", found[1][name][1], found[0][name][1], "MB", 1.2)
