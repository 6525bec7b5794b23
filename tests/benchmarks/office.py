"""Benchmark of the office pages: a large lab, batches, memory, and the bench beside the office."""

import datetime
import itertools
import json
import multiprocessing
import os
import random
import time
from contextlib import contextmanager
from functools import partial
from statistics import median, quantiles

import httpx2

from firmware_host.api import Lab
from firmware_host.demo import sample_lab
from firmware_host.jobs import signing
from firmware_host.jobs.runner import Runner
from firmware_host.store import customers, job_writes
from firmware_host.web.urls import job_url
from procedures import PROCEDURES
from procedures.core.interval import due_date
from tests.benchmarks.measure import compare, limit, megabytes, seconds
from tests.firmware_host.web.office import Visitor, add_clerk
from tests.firmware_host.web.serving import serving
from tests.helpers import BELL, CHECKER, SIEVE, issue
from tests.labs import add_job

TODAY = datetime.date.today()
DAYS = 700  # Both labs' jobs are spread over this many days, so the large one is the busier.
JOBS_PER_ORDER = 4
READING_PAUSE_S = 0.05
THINKING_S = 0.5  # how long each of the busy browsers looks at a page
BUSY_S = 60


def fill(home, total):
    """Add copies of an issued job, with other details and dates, until there are ``total`` jobs."""
    store = home.store
    issue(home, add_job(home, BELL, "第0医院", "S-0", TODAY, order="WT-0", received=TODAY))
    listed = store.row("SELECT * FROM jobs")
    tables = ("headers", "observations", "results", "signatures")
    originals = {table: list(store.rows(f"SELECT * FROM {table}")) for table in tables}
    header = json.loads(originals["headers"][0]["header"])
    with store.transaction():
        for n in range(2, total + 1):
            day = str(TODAY - datetime.timedelta(DAYS * (total - n) // total))
            order = n // JOBS_PER_ORDER
            number, client, serial = (
                f"OLD-{n:05}",
                f"第{order % 97}医院",
                f"S-{n * 7919 % 100_000:05}",
            )
            header |= {"date": day, "received": day, "order": f"WT-{order}"}
            header["customer"]["name"], header["instrument"]["serial"] = client, serial
            columns = listed | {"id": n, "number": number, "folder": number, "year": 2000}
            columns |= {
                "sequence": n,
                "date": day,
                "received": day,
                "interval_ends": str(due_date(datetime.date.fromisoformat(day), None)),
                "order_number": header["order"],
            }
            columns |= {"customer": client, "serial": serial}
            columns["order_key"] = header["order"].lower()
            store.insert("jobs", **columns)
            job_writes.update_job_list(store, n, columns, customers.remember(store, client, ""))
            for table, rows in originals.items():
                for original in rows:
                    row = {key: value for key, value in original.items() if key != "id"}
                    row |= {"job": n, "at": f"{day}T10:00:00+08:00"}
                    if table == "headers":
                        row |= {"number": number, "header": json.dumps(header)}
                    elif table == "observations" and row["key"].endswith("volume_l"):
                        row["value"] += n * 1e-7  # Real jobs do not share their readings.
                    store.append(table, **row)
    store.checkpoint()


@contextmanager
def browser(server, lab, role, name):
    with httpx2.Client(base_url=server.url, follow_redirects=True, timeout=120) as client:
        yield Visitor(client).pair(lab, name).sign_in(role)


def time_pages(scratch):
    """Compare each page in a lab of 50,000 jobs with the same page in one of 500."""
    labs = []
    for total in (500, 50_000):
        home = sample_lab.open_home(scratch / str(total))
        home.change_settings({("share", "target"): ""})
        fill(home, total)
        waiting = [add_job(home, SIEVE, "第1医院", f"W-{n}", TODAY) for n in range(5)]
        labs.append(Lab(home))
    month_ago = TODAY - datetime.timedelta(90)
    pages = {
        "waiting for me": "/",
        "a job": job_url(waiting[-1]),
        "jobs": "/jobs",
        "jobs, by a common word": "/jobs?client=医院",
        "jobs, by a serial number": f"/jobs?instrument=S-{321 * 7919 % 100_000:05}",
        "jobs, by an absent model": "/jobs?model=ZZ",
        "jobs, by state and dates": f"/jobs?state=issued&first={month_ago}",
        "jobs, by person and procedure": f"/jobs?calibrator=校准员甲&procedure={BELL}",
        "orders": "/orders",
        "an order": "/order?number=WT-9&client=第9医院",
        "due": "/due",
        "check a number": "/check?text=OLD-00321",
        "statistics, seen again": "/statistics",
    }
    with (
        serving(labs[0].folder) as small,
        serving(labs[1].folder) as large,
        browser(small, labs[0], "checker", "A") as in_small,
        browser(large, labs[1], "checker", "A") as in_large,
    ):
        time.sleep(45)  # The first integrity check reads the whole database.

        def time_both(paths):
            """Return the median ms in the large lab and in the small one, taking turns."""
            pairs = [
                [
                    1000 * seconds(lambda v=v, p=path: v.open(p).raise_for_status(), 1)
                    for v in (in_large, in_small)
                ]
                for path in paths
            ]
            return [median(column) for column in zip(*pairs, strict=True)]

        for name, path in pages.items():
            compare(f"{name}: 50,000 jobs against 500", *time_both([path] * 21), "ms", 1.5)
        unseen = [f"/statistics?last={TODAY + datetime.timedelta(n)}" for n in range(1, 10)]
        compare("statistics, first seen: 50,000 against 500", *time_both(unseen), "ms", 1.5)
        limit("the server's peak memory, with 50,000 jobs", megabytes(large.pid), "MB", 120)


def sign(visitor, numbers, action):
    """Open jobs as a batch and sign them, and return the seconds from the PIN to the outcome."""
    visitor.open("/batch", job=numbers)
    taken_s = seconds(lambda: visitor.send("batch", do=action, read="1", pin=visitor.pin), 1)
    assert len(visitor.texts("//ul[@class='notice ok']/li")) == len(numbers), visitor.text[:300]
    return taken_s


def time_batches(home, lab, server, new_job):
    def checked(count):
        numbers = [new_job() for _ in range(count)]
        for number in numbers:
            signing.check(home, number, CHECKER)
        return numbers

    with browser(server, lab, "approver", "batches") as approver:
        one, ten = (
            median(sign(approver, checked(count), "approve") for _ in range(3)) for count in (1, 10)
        )
        compare("ten approvals in a batch, against one", ten, one, "s", 4)
        for path in ("/methods", "/method?starter=test-sieve", "/due.xlsx", "/statistics.xlsx"):
            approver.open(path).raise_for_status()


def work_in_the_office(url, cookies, role, pin, numbers, until):
    """Look at pages until a time, and sign whichever of these jobs wait for this role."""
    os.nice(19)  # A real browser is on another computer.
    choose = random.Random(role).choice
    with httpx2.Client(base_url=url, cookies=cookies, follow_redirects=True, timeout=120) as client:
        visitor = Visitor(client)
        visitor.pin = pin
        numbers = list(numbers)
        while time.time() < until:
            visitor.open(
                choose(["/", "/jobs", "/orders", "/due", "/statistics"])
            ).raise_for_status()
            time.sleep(THINKING_S)
            if numbers:
                sign(
                    visitor,
                    [numbers.pop(), numbers.pop()],
                    "check" if role == "checker" else "approve",
                )
                time.sleep(THINKING_S)


def time_readings(home, lab, server, new_job):
    """Time the saving of readings, alone and while five browsers work and sign."""

    def save_readings(for_s):
        times_ms, until = [], time.time() + for_s
        while time.time() < until:
            if len(times_ms) % 40 == 0:  # A real job has no more readings than this.
                runner = Runner(
                    home, None, sample_lab.start_sample(home, PROCEDURES[BELL]), "校准员甲"
                )
            else:
                runner.retake(runner.plan[0].slot)
            times_ms.append(1000 * seconds(partial(runner.measure, 20), 1))
            time.sleep(READING_PAUSE_S)
        return times_ms

    def signatures():
        return home.store.value("SELECT count(*) FROM signatures WHERE browser IS NOT NULL")

    alone = save_readings(10)
    work = []
    for position, role in enumerate(("checker", "checker", "approver", "approver", "clerk")):
        numbers = [new_job() for _ in range({"checker": 60, "approver": 30, "clerk": 0}[role])]
        for number in numbers if role == "approver" else ():
            signing.check(home, number, CHECKER)
        with browser(server, lab, role, f"busy {position}") as visitor:
            work.append((server.url, dict(visitor.client.cookies), role, visitor.pin, numbers))
    before, until = signatures(), time.time() + BUSY_S + 3
    with multiprocessing.get_context("spawn").Pool(len(work)) as pool:
        working = pool.starmap_async(work_in_the_office, [(*item, until) for item in work])
        time.sleep(3)
        busy = save_readings(BUSY_S)
        working.get()
    print(f"  {len(busy)} readings, beside {signatures() - before} signatures in {BUSY_S} s")
    print(f"  the median is {median(alone):.1f} ms alone, and {median(busy):.1f} ms beside them")
    print(f"  the slowest took {max(busy):.0f} ms")
    limit(
        "saving a reading beside five browsers, 99th centile", quantiles(busy, n=100)[98], "ms", 50
    )


def run(scratch):
    with sample_lab.open_home(scratch / "busy") as home:
        lab = Lab(home)
        add_clerk(lab)
        lab.administrator().signing_key.create()
        serials = itertools.count()

        def new_job():
            return add_job(home, SIEVE, "示例水泥", f"N-{next(serials)}", TODAY)

        # The share is left out, because its sync would be making all these jobs' drafts meanwhile.
        home.change_settings({("share", "target"): ""})
        with serving(home.folder) as server:
            time_batches(home, lab, server, new_job)
            time_readings(home, lab, server, new_job)
            limit("the server's peak memory, after all that", megabytes(server.pid), "MB", 120)
    time_pages(scratch)
