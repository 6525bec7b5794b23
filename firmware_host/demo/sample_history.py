"""The demo's instrument with a few years of history, over which its simulated errors drift."""

from firmware_host.demo import sample_lab
from firmware_host.demo.sample_lab import APPROVER, CALIBRATOR, CHECKER
from firmware_host.documents import issuing
from firmware_host.home import Home, now
from firmware_host.jobs import measuring, signing
from firmware_host.lab import people, requirements
from firmware_host.progress_callback import Progress
from hal.sim.world import world_after_years
from procedures import PROCEDURES
from procedures.core.job import Job

SERIAL = "FSY-HISTORY"
YEARS = 3  # It was calibrated once in each, the last time a year ago.


def add(home: Home, _progress: Progress) -> None:
    """Simulate and issue the instrument's past jobs. The last has a statement of conformity."""
    if not home.settings.simulated:
        raise sample_lab.not_a_demo_error(home.folder)
    procedure = next(procedure for procedure in PROCEDURES.values() if procedure.demo)
    today = now().date()
    for age in range(1, YEARS + 1):
        years_ago = YEARS + 1 - age
        with world_after_years(age) as world:
            job = sample_lab.simulate_without_storing(home, world, procedure)
        changes = {
            "date": today.replace(year=today.year - years_ago, day=min(today.day, 28)),
            "instrument": job.header.instrument.model_copy(update={"serial": SERIAL}),
        }
        if age == YEARS:
            changes["conformity"] = requirements.offered(home.settings, procedure)[0]
        earlier = Job(job.header.model_copy(update=changes), job.observations)
        number = measuring.import_job(home, earlier, importer=CALIBRATOR)
        signing.check(home, number, people.find(home, CHECKER), accept="演示数据")
        issuing.approve(home, number, people.find(home, APPROVER))
