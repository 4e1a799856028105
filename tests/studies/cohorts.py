"""Emerging problems and repeated repairs in simulated fleets, looked at every month of their last year."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from tests.support.batches import DAYS, fleet_of_batches
from tests.support.fleets import events_of
from tests.support.tables import table

SOUND_FLEETS, BAD_FLEETS = 60, 40
BAD = {"x3 for 90 days": (3, 90), "x3 for 180 days": (3, 180), "x2 for a year": (2, 365), "x3 from new": (3, DAYS)}


def _named(events):
    model = assess(events, parse_config("")).models["f"]
    problems = {(each.report.attribute, each.report.value, each.report.component) for each in model.causes}
    return problems, {(vehicle, run.component) for vehicle, run in model.vehicles.repeats.items()}


def _in_a_sound_year(seed):
    events = events_of(fleet_of_batches(np.random.default_rng(seed)))
    last = max(event.time for event in events)
    looks = [_named([event for event in events if (last - event.time).days >= 30 * back]) for back in range(12)]
    return [len(set().union(*found)) for found in zip(*looks, strict=True)]


def _with_a_bad_batch(case):
    problems, _ = _named(events_of(fleet_of_batches(np.random.default_rng(2000 + case[0]), *case[1:])))
    is_named = ("batch", "3", "doors") in problems
    return is_named, any(attribute == "depot" for attribute, *_ in problems), len(problems) > is_named


def main():
    with ProcessPoolExecutor(2) as pool:
        false = np.mean(list(pool.map(_in_a_sound_year, range(SOUND_FLEETS))), axis=0)
        table(
            "False findings in a sound fleet's year",
            ["emerging problems", "repeat repairs"],
            [[f"{each:.2f}" for each in false]],
        )
        rows = []
        for name, bad in BAD.items():
            found = list(pool.map(_with_a_bad_batch, [(seed, *bad) for seed in range(BAD_FLEETS)]))
            rows.append((name, *(f"{each:.0%}" for each in np.mean(found, axis=0))))
    table("A bad batch of doors", ["the doors of one batch", "named", "a depot named", "anything else named"], rows)
