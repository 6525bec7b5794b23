"""Benchmark of how time and memory grow with the number of jobs."""

import os
import subprocess
import sys
import time
from statistics import median

from firmware_host.demo import sample_lab
from firmware_host.jobs import measuring
from firmware_host.jobs.runner import Runner
from firmware_host.store import search
from firmware_host.store.records import Record
from procedures import PROCEDURES
from tests.benchmarks.measure import compare, first_screen, seconds
from tests.helpers import BELL, ROOT, command_line, import_example, issue

COPIED = ("headers", "observations", "results", "signatures")
# A fresh interpreter runs the command, since a child inherits its parent's peak memory.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""


def numbered_client_and_serial(n):
    return f"第{n % 499}医院", f"S-{n * 7919 % 100_000:05}"


def grow(home, total, *, documents, naming=numbered_client_and_serial):
    """Add copies of the first job until there are ``total`` jobs, keeping the hash chain valid.

    Each copy has a new number, and the client and serial number that ``naming`` gives. The
    documents are copied only if ``documents`` is true.
    """
    store = home.store
    first = Record(store, store.value("SELECT number FROM jobs WHERE id = 1"))
    tables = (*COPIED, "documents") if documents else COPIED
    rows = {table: list(store.rows(f"SELECT * FROM {table} WHERE job = 1")) for table in tables}
    with store.transaction():
        for n in range(store.value("SELECT max(id) FROM jobs") + 1, total + 1):
            number = f"DEMO-{first.row.date[:4]}-{n:05}"
            customer, serial = naming(n)
            changed = {
                "id": n,
                "number": number,
                "folder": number,
                "sequence": n,
                "customer": customer,
                "serial": serial,
            }
            listed = store.row("SELECT * FROM jobs WHERE id = 1") | changed
            store.insert("jobs", **listed)
            store.insert("outbox", job=n)
            search.index_job(store, n, listed, "")
            for table, originals in rows.items():
                for original in originals:
                    row = {key: value for key, value in original.items() if key != "id"}
                    row["job"] = n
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


def time_everyday_actions(home):
    """Return the milliseconds taken by the first screen, searches, and saving a reading."""
    home.store.db.execute(
        "REPLACE INTO targets (id, address, sent) SELECT 'x', ?, max(id) FROM outbox",
        [str(home.folder / "share")],
    )
    times_s = {"first screen": median(first_screen(command_line(home.folder))[0] for _ in range(7))}
    for name, text in {
        "number": home.store.value("SELECT number FROM jobs WHERE id = 4321").removeprefix("DEMO-"),
        "serial": f"S-{4321 * 7919 % 100_000:05}",
        "customer": "医院",
        "an absent word": "水泥",
    }.items():
        times_s[f"search by {name}"] = seconds(
            lambda text=text: list(search.jobs(home.store, text, limit=100)), 21
        )
    runner = Runner(home, None, sample_lab.start_sample(home, PROCEDURES[BELL]), "校准员甲")

    def save_a_reading():
        runner.retake(runner.plan[0].slot)
        runner.measure(20)

    times_s["saving a reading"] = seconds(save_a_reading, 101)
    measuring.abandon(home, runner.number, "校准员甲", "benchmark")
    return {name: 1000 * taken_s for name, taken_s in times_s.items()}


def time_command(home, *arguments):
    """Run a command on the home folder, and return its seconds and its peak memory in MB."""
    began = time.perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", PEAK, *command_line(home.folder, *arguments)], cwd=ROOT
    )
    return time.perf_counter() - began, float(peak)


def run(scratch):
    with sample_lab.open_home(scratch / "many") as home:
        issue(home, import_example(home, BELL))
        grow(home, 5000, documents=False)
        few = time_everyday_actions(home)
        grow(home, 50_000, documents=False)
        many = time_everyday_actions(home)
    for name in few:
        compare(f"{name}: 50,000 jobs against 5,000", many[name], few[name], "ms", 2)

    with sample_lab.open_home(scratch / "issued") as home:
        issue(home, import_example(home, BELL))
        results = []
        for total in (500, 5000):
            grow(home, total, documents=True)
            results.append(
                {
                    "verify": time_command(home, "verify"),
                    "full sync": time_command(home, "sync", "--init", "--to", scratch / str(total)),
                }
            )
    for name in results[0]:
        compare(
            f"{name}: 5,000 jobs against 500", results[1][name][0], results[0][name][0], "s", 12
        )
        compare(f"{name}: peak memory", results[1][name][1], results[0][name][1], "MB", 1.2)
