"""False alarms and detection among vehicles, through the whole assessment."""

import numpy as np

from tests.support.fleets import alarmed, in_order, poisson_fleet, report_of
from tests.support.tables import table

PREDICTED = "fleets.f.components.c.predicted.rate = 0.00025"
SOUND, BAD, EXPECTED, USAGE = 2000, 100, 25, 100_000
# The configuration, and how many times the rate the bad ones have, over what last share of their usage.
CASES = {
    ("the true rate", "x3 from new"): (PREDICTED, 3, 1),
    ("the true rate", "x5 of late"): (PREDICTED, 5, 0.2),
    ("none", "x3 from new"): ("", 3, 1),
    ("none", "x5 of late"): ("", 5, 0.2),
}


def _fleet(random, times, share):
    rows = poisson_fleet(random, [EXPECTED] * (SOUND + BAD))
    for number in range(SOUND, SOUND + BAD):
        usages = USAGE * (1 - share * random.random(random.poisson((times - 1) * share * EXPECTED)))
        rows += [{"asset": f"v{number}", "type": "failure", "usage": at, "component": "c"} for at in usages.tolist()]
    return rows


def _row(case):
    config, times, share = CASES[case]
    random = np.random.default_rng(1)
    reports = [report_of(_fleet(random, times, share), config) for _ in range(5)]
    raised = np.array([alarmed(each) for each in reports])
    listed = np.array([[each["watch_listed"] for each in in_order(report)] for report in reports])
    shares = raised[:, :SOUND], raised[:, SOUND:], listed[:, :SOUND], listed[:, SOUND:]
    return *case, *(f"{each.mean():.1%}" for each in shares)


def main():
    headers = ["prediction", "the bad", "sound ever alarm", "bad alarm", "sound on the watch list", "bad on it"]
    table("Alarms on vehicles", headers, map(_row, CASES))
