"""Benchmark of how often the true error lies within ±U, in simulated jobs with real drivers.

Besides the item's own error, each job draws the standard's error and the operator's bias from the
distributions that its budget states. All the jobs are done correctly, so none should raise a query.
"""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import takewhile
from statistics import fmean

from firmware_host.demo import sample_lab
from hal.sim.analyzer import ROUGH, AnalyzerTruth
from hal.sim.syringe import SyringeTruth
from hal.sim.world import ON_SITE_WIRING, World
from tests.helpers import BELL, SIEVE, WEIGHED, start_runner, work_until

JOBS = 500
WORN_JOBS = 200
WATCHES = 200
TYPICAL_BENCH = {}
ROUGH_BENCH = {"rough": True}


def measure_job(home, world, name, queries):
    """Measure a job, add its queries to ``queries``, and return its measurands."""
    result = work_until(start_runner(home, world, name), world, None).result()
    queries += result.queries
    return result.measurands


def sieve_job(home, rng, queries, wear=1, bench=TYPICAL_BENCH):
    """Calibrate a random sieve analyzer, and yield each measurand with its true error."""
    timer_s = wear * rng.uniform(-2, 2)
    truth = replace(
        ROUGH if bench.get("rough") else AnalyzerTruth(),
        gauge_offset_pa=wear * rng.uniform(-150, 150),
        gauge_gain_pct=wear * rng.uniform(-2, 2),
        hysteresis_pa=wear * rng.uniform(0, 120),
        gauge_noise_pa=rng.uniform(5, 30),
        transducer_offset_pa=rng.uniform(-80, 80),
        transducer_gain_pct=rng.uniform(-25, 25) / 80,  # its MPE at -8000 Pa
        timer_error_s=timer_s + rng.uniform(-0.2, 0.2) + rng.uniform(-0.02, 0.02),
        timer_noise_s=rng.uniform(0.01, 0.1),
    )
    with World(truth, seed=rng.random(), **bench) as world:
        *points, timer = measure_job(home, world, SIEVE, queries)
    for point in points:
        errors_pa = [truth.gauge_error_pa(point.nominal, falling) for falling in (True, False)]
        yield point, max(errors_pa, key=abs)
    yield timer, timer_s


def syringe_job(home, rng, name, queries, wear=1, bench=TYPICAL_BENCH):
    """Calibrate a random syringe, and yield its measurand with its true error."""
    true_pct = wear * rng.uniform(-2, 2)
    truth = SyringeTruth(
        error_pct=true_pct + rng.gauss(0, 0.15),  # manual operation
        stroke_noise_pct=rng.uniform(0.03, 0.2),
        bell_error_pct=rng.gauss(0, 0.1),
        balance_error_pct=rng.uniform(-0.05, 0.05) / 30,
        water_c=rng.uniform(20.6, 22.4),
    )
    with World(syringe=truth, seed=rng.random(), **bench) as world:
        yield measure_job(home, world, name, queries)[0], true_pct


def calibrate_random_item(home, rng, name, queries, wear=1, bench=TYPICAL_BENCH):
    """Calibrate a random item by the named procedure; return (measurand, true error) pairs.

    ``wear`` multiplies the item's errors. The job's queries are added to ``queries``.
    """
    if name == SIEVE:
        return list(sieve_job(home, rng, queries, wear, bench))
    return list(syringe_job(home, rng, name, queries, wear, bench))


def report_coverage(home, rng, name, title, bench=TYPICAL_BENCH):
    """Run many jobs, and print how often each measurand's true error is within ±U."""
    misses = defaultdict(list)
    stopped = 0
    for _ in range(JOBS):
        queries = []
        for measurand, true_error in calibrate_random_item(home, rng, name, queries, bench=bench):
            error = float(measurand.reported.error)
            expanded = float(measurand.reported.expanded_uncertainty)
            misses[measurand.key, measurand.unit].append(
                (
                    error - true_error,
                    abs(error - true_error) <= expanded,
                    error * true_error < 0,
                    expanded,
                )
            )
        stopped += bool(queries)
    for (key, unit), outcomes in misses.items():
        within = sum(inside for _, inside, _, _ in outcomes) / JOBS
        flipped = sum(other_sign and not inside for _, inside, other_sign, _ in outcomes)
        bias = sum(off for off, *_ in outcomes) / JOBS
        print(
            f"{title:<30}{key:<16}{within:7.1%} of {JOBS} within ±U;  "
            f"mean U {fmean(expanded for *_, expanded in outcomes):.3g};  "
            f"mean miss {bias:+.3f} {unit};  {flipped} misses have the other sign"
        )
    print(f"{title:<30}{stopped} of {JOBS} jobs raised a query", flush=True)


def report_worn_items(home, rng, name):
    """Print how many jobs raise a query when the items' errors are doubled.

    Many such items are beyond the reference limits.
    """
    stopped = beyond = 0
    for _ in range(WORN_JOBS):
        queries = []
        beyond += any(
            measurand.beyond_limit
            for measurand, _ in calibrate_random_item(home, rng, name, queries, wear=2)
        )
        stopped += bool(queries)
    print(f"{name:<30}{stopped} of {WORN_JOBS} worn raised a query; {beyond} beyond a limit")


def report_sampling(rng, title, bench):
    """Watch one pressure for 40 s many times, and print how steady and well covered it is.

    Every live update counts once the first window is full.
    """
    samples = []
    for _ in range(WATCHES):
        truth = ROUGH if bench.get("rough") else AnalyzerTruth()
        truth = replace(
            truth, transducer_offset_pa=0, zero_drift_pa=0, nozzle_rpm=rng.uniform(28, 32)
        )
        with World(truth, seed=rng.random(), **bench) as world:
            world.analyzer.turn_to(-4000)
            world.clock.sleep(10)
            meter = world.bench.gauge if "gauge" in bench else world.bench.transducer
            for live in takewhile(lambda _: world.clock.now() < 50, meter.watch(0)):
                if reading := live.measurement or live.unsettled:
                    within = (
                        abs(reading.value - world.analyzer.pressure_pa) <= 2 * reading.uncertainty
                    )
                    samples.append(
                        (
                            reading.spread is None,
                            within,
                            reading.uncertainty,
                            bool(reading.approach),
                        )
                    )
    steady, within, u_pa, approached = map(fmean, zip(*samples, strict=True))
    print(
        f"{title:<30}steady {steady:.1%};  {within:.1%} within 2u;  mean u {u_pa:.1f} Pa;  "
        f"wander called an approach {approached:.2%}",
        flush=True,
    )


def run(scratch):
    rng = random.Random(17025)
    benches = {"middling": TYPICAL_BENCH, "rough": ROUGH_BENCH, "visit": ON_SITE_WIRING}
    for title, bench in benches.items():
        report_sampling(rng, f"sampling, {title}", bench)
    with sample_lab.open_home(scratch) as home:
        home.store.db.execute("PRAGMA synchronous = OFF")
        report_coverage(home, rng, SIEVE, f"{SIEVE}, rough", ROUGH_BENCH)
        report_coverage(home, rng, SIEVE, f"{SIEVE}, visit", ON_SITE_WIRING)
        report_coverage(home, rng, BELL, f"{BELL}, rough", ROUGH_BENCH)
        for name in (SIEVE, BELL, WEIGHED):
            state = rng.getstate()
            report_coverage(home, rng, name, name)
        rng.setstate(state)  # the same syringes again
        home.change_settings({(f"procedures.{WEIGHED}", "buoyancy_correction"): True})
        report_coverage(home, rng, WEIGHED, f"{WEIGHED}, buoyancy")
        for name in (SIEVE, BELL, WEIGHED):
            report_worn_items(home, rng, name)
