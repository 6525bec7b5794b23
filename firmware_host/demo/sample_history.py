"""The demo's analyzer with a few years of history. Its simulated gauge drifts each year."""

from firmware_host.demo import sample_lab
from firmware_host.demo.sample_lab import APPROVER, CALIBRATOR, CHECKER
from firmware_host.documents import issuing
from firmware_host.home import Home, now
from firmware_host.jobs import measuring, signing
from firmware_host.lab import people, requirements
from firmware_host.progress_callback import Progress
from hal.sim.analyzer import AnalyzerTruth
from hal.sim.world import World
from procedures import PROCEDURES
from procedures.core.job import Job

SERIAL = "FSY-HISTORY"
# The true error of the gauge's gain, by how many years ago it was calibrated.
GAIN_PCT = {3: 0.5, 2: 1.5, 1: 2.5}


def add(home: Home, _progress: Progress) -> None:
    """Simulate and issue the analyzer's past jobs. The last has a statement of conformity."""
    if not home.settings.simulated:
        raise sample_lab.not_a_demo_error(home.folder)
    procedure = PROCEDURES["sieve-analyzer"]
    today = now().date()
    for years_ago, gain_pct in GAIN_PCT.items():
        with World(AnalyzerTruth(gauge_gain_pct=gain_pct), seed=years_ago) as world:
            job = sample_lab.simulate_without_storing(home, world, procedure)
        changes = {
            "date": today.replace(year=today.year - years_ago, day=min(today.day, 28)),
            "instrument": job.header.instrument.model_copy(update={"serial": SERIAL}),
        }
        if years_ago == 1:
            changes["conformity"] = requirements.offered(home.settings, procedure)[0]
        earlier = Job(job.header.model_copy(update=changes), job.observations)
        number = measuring.import_job(home, earlier, importer=CALIBRATOR)
        signing.check(home, number, people.find(home, CHECKER), accept="演示数据")
        issuing.approve(home, number, people.find(home, APPROVER))
