"""Benchmark of how often a mistake on a worksheet is queried, and how often wear is.

Each simulated worksheet is of a randomly worn instrument. It is reviewed as it is, and again with
one random mistake in one reading.
"""

import random
from collections import defaultdict
from contextlib import suppress

from firmware_host.errors import INPUT_ERRORS
from tests.helpers import BELL, SIEVE, WEIGHED, evaluate, example_worksheet

JOBS = 2000
# The largest share of the reading that the wear is. Half the instruments are nearly sound.
SOUND, WORN = 0.02, 0.16
# A mistake that moves a reading by more than this is large. A smaller one could be scatter.
LARGE = {"gauge_pa": 500, "measured_s": 2, "volume_l": 0.03, "mass_g": 30}
DECIMALS = {"gauge_pa": 0, "measured_s": 2, "volume_l": 4, "mass_g": 2}


def wear(rng):
    """Return a random relative error of a whole instrument."""
    return rng.uniform(-1, 1) * rng.choice((SOUND, WORN))


def worn_analyzer(rng):
    """Return the worksheet of an analyzer with a random gain, offset, bow, hysteresis and timer."""
    gain, offset_pa, bow_pa = wear(rng), rng.uniform(-100, 100), rng.uniform(-150, 150)
    hysteresis_pa = rng.uniform(0, 300)

    def readings(point_pa, lag_pa):
        standard_pa = point_pa + rng.randint(-40, 40)
        share = -standard_pa / 8000
        error_pa = gain * standard_pa + offset_pa + 4 * bow_pa * share * (1 - share) + lag_pa
        gauge_pa = standard_pa + error_pa + rng.gauss(0, 35)
        return {"gauge_pa": 50 * round(gauge_pa / 50), "standard_pa": standard_pa}

    pressure = [
        {
            "point_pa": point_pa,
            "forward": readings(point_pa, hysteresis_pa / 2),
            "reverse": readings(point_pa, -hysteresis_pa / 2),
        }
        for point_pa in (-2000, -4000, -6000, -8000)
    ]
    true_s, scatter_s = 120 * (1 + wear(rng)), rng.uniform(0.02, 0.6)
    times_s = [round(rng.gauss(true_s, scatter_s), 2) for _ in range(rng.choice((3, 3, 5, 10)))]
    return example_worksheet(SIEVE) | {"pressure": pressure, "timer": {"measured_s": times_s}}


def worn_syringe(rng, name):
    """Return the worksheet of a syringe with a random error and scatter."""
    true_l, scatter = 3 * (1 + wear(rng)), rng.uniform(0.0003, 0.003)
    volumes_l = [true_l * rng.gauss(1, scatter) for _ in range(rng.choice((3, 3, 5, 10)))]
    if name == BELL:
        runs = [{"volume_l": round(volume_l, 4)} for volume_l in volumes_l]
    else:
        runs = [{"mass_g": round(997.4 * volume_l, 2), "water_c": 23.5} for volume_l in volumes_l]
    return example_worksheet(name) | {"runs": [run | {"stroke_s": 15} for run in runs]}


def worn_worksheet(rng, name):
    """Return a correct worksheet of a randomly worn instrument, for the named procedure."""
    return worn_analyzer(rng) if name == SIEVE else worn_syringe(rng, name)


def mistyped(rng, value, decimals):
    """Return a number with two digits exchanged, one digit wrong, or one digit left out."""
    characters = list(f"{value:.{decimals}f}")
    places = [n for n, character in enumerate(characters) if character.isdigit()]
    index = rng.randrange(len(places))
    place, before = places[index], places[index - 1]
    kind = rng.choice(("exchanged", "wrong", "left out"))
    if kind == "exchanged" and index:
        characters[before], characters[place] = characters[place], characters[before]
    elif kind == "left out":
        del characters[place]
    else:
        characters[place] = str(rng.randrange(10))
    typed = float("".join(characters))
    return typed if typed != value else mistyped(rng, value, decimals)


def add_a_mistake(rng, content):
    """Put one random mistake into a worksheet, and return what kind it is."""
    if "runs" in content:
        holder = rng.choice(content["runs"])
        name = key = "volume_l" if "volume_l" in holder else "mass_g"
    elif rng.random() < 0.4:
        holder, name = content["timer"]["measured_s"], "measured_s"
        key = rng.randrange(len(holder))
    else:
        holder = rng.choice(content["pressure"])[rng.choice(("forward", "reverse"))]
        name = key = "gauge_pa"
        if rng.random() < 0.3:
            gauge_pa, standard_pa = holder["gauge_pa"], holder["standard_pa"]
            holder.update(gauge_pa=standard_pa, standard_pa=rng.choice((gauge_pa, standard_pa)))
            return "swapped or copied"
    right = holder[key]
    holder[key] = mistyped(rng, right, DECIMALS[name])
    return f"{name}, {'large' if abs(holder[key] - right) > LARGE[name] else 'small'}"


def is_stopped(content):
    """Return whether a worksheet is queried, or refused as impossible."""
    with suppress(*INPUT_ERRORS):
        return bool(evaluate(content).queries)
    return True


def measure(rng, name, jobs):
    """Return whether each simulated job was stopped, in a list for each kind of mistake."""
    outcomes = defaultdict(list)
    for _ in range(jobs):
        content = worn_worksheet(rng, name)
        outcomes["no mistake"].append(is_stopped(content))
        if not outcomes["no mistake"][-1]:
            kind = add_a_mistake(rng, content)
            outcomes[kind].append(is_stopped(content))
    return outcomes


def run(_scratch):
    rng = random.Random(17025)
    for name in (SIEVE, BELL, WEIGHED):
        for kind, stopped in sorted(measure(rng, name, JOBS).items()):
            rate = sum(stopped) / len(stopped)
            print(f"{name:<22}{kind:<20}{sum(stopped):5} of {len(stopped):4} stopped  {rate:6.1%}")
