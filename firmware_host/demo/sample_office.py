"""The demo lab for the office pages: a clerk, some orders, and simulated jobs in every state."""

import datetime
from itertools import cycle

from firmware_host.demo import sample_lab
from firmware_host.demo.sample_lab import APPROVER, CALIBRATOR, CHECKER, CLERK, CLERK_PIN
from firmware_host.documents import issuing
from firmware_host.home import Home, now
from firmware_host.jobs import corrections, delivery, measuring, signing
from firmware_host.lab import clients, people
from firmware_host.store.records import Record
from hal.sim.world import World
from procedures import PROCEDURES
from procedures.core.job import Job
from procedures.core.procedure import Procedure

# What becomes of each sample job, and how many days ago it was calibrated.
SAMPLES = (
    ("delivered", 350),
    ("delivered", 320),
    ("withdrawn", 6),
    ("amended", 6),
    ("issued", 4),
    ("issued", 4),
    ("abandoned", 2),
    ("sent back", 2),
    ("checked", 1),
    ("checked", 1),
    ("measured", 0),
    ("measured", 0),
    ("queried", 0),
)
SAMPLE_CLIENTS = sorted({item.demo.client["name"] for item in PROCEDURES.values() if item.demo})
RECENT_DAYS = 30  # only a newer job gets an order and a date of receipt


def add_samples(home: Home) -> None:
    """Add the clerk and the sample jobs to a demo lab, unless it has them already."""
    if not home.settings.simulated:
        raise sample_lab.not_a_demo_error(home.folder)
    if people.find_or_unregistered(home.store, CLERK).names:
        return
    procedures = [procedure for procedure in PROCEDURES.values() if procedure.demo]
    for seed, (sample, procedure) in enumerate(zip(SAMPLES, cycle(procedures)), 1):
        outcome, days_ago = sample
        _take_as_far_as(outcome, home, _add_measured_job(home, procedure, seed, days_ago))
    sample_lab.start_sample(home, procedures[0])
    for position, name in enumerate(SAMPLE_CLIENTS, 1):
        clients.set_contact(home.store, name, f"联系人{position}", f"0000-000000{position}", "demo")
    people.add(home, CLERK, ["clerk"], CLERK_PIN, by="demo")


def _add_measured_job(home: Home, procedure: Procedure, seed: int, days_ago: int) -> str:
    """Simulate a job, store it as if it had been calibrated earlier, and return its number."""
    with World(seed=seed) as world:
        job = sample_lab.simulate_without_storing(home, world, procedure)
    day = now().date() - datetime.timedelta(days=days_ago)
    header = job.header
    serial = f"{header.instrument.serial}-{seed:02}"
    changes = {"date": day, "instrument": header.instrument.model_copy(update={"serial": serial})}
    if days_ago < RECENT_DAYS:
        position = SAMPLE_CLIENTS.index(header.customer.name) + 1
        changes["order"] = f"WT-{now().year}-{position:03}"
        changes["received"] = day - datetime.timedelta(days=3)
    earlier = Job(header.model_copy(update=changes), job.observations)
    return measuring.import_job(home, earlier, importer=CALIBRATOR)


def _take_as_far_as(outcome: str, home: Home, number: str) -> None:
    """Take a measured job through the workflow, to one of the outcomes in ``SAMPLES``."""
    calibrator, checker, approver = (
        people.find(home, name) for name in (CALIBRATOR, CHECKER, APPROVER)
    )
    if outcome == "abandoned":
        measuring.abandon(home, number, calibrator, "客户取消委托")
    elif outcome == "sent back":
        signing.send_back(home, number, checker, "请核对出厂编号")
    elif outcome == "queried":  # A correction has a typing slip, for the checker to find.
        typed = corrections.correctable(Record(home.store, number))
        reading = max(typed, key=lambda observation: abs(observation.value or 0))
        slip = {reading.slot.key: round(0.8 * (reading.value or 0))}
        corrections.correct(home, number, calibrator, slip, "按原始记录更正")
    elif outcome != "measured":
        signing.check(home, number, checker, accept="演示数据")
    if outcome in ("issued", "delivered", "withdrawn", "amended"):
        issuing.approve(home, number, approver)
    if outcome == "delivered":
        handover = delivery.Handover(str(now().date()), "collected", "联系人")
        delivery.record(home.store, [number], "delivered", handover, CLERK)
    elif outcome == "withdrawn":
        signing.withdraw(home, number, approver, "所用标准器经核查超差")
    elif outcome == "amended":
        amendment = corrections.amend(home, number, calibrator, "型号有误")
        corrections.correct(home, amendment, calibrator, {"instrument.model": "A-2"}, "型号有误")
        _take_as_far_as("issued", home, amendment)
