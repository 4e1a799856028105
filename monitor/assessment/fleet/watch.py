"""The watch list."""

import math

import numpy as np
import pandas as pd

from models import watch_list
from models.arrays import Flags, Floats, floats
from models.present.worsening import worsening_by_date, worsening_by_usage, worth_a_page
from monitor.assessment.course import Tested
from monitor.assessment.fleet.dates import Dates
from monitor.assessment.fleet.record import FleetRecord


def watch(record: FleetRecord, tests: pd.DataFrame, tested: Tested, dates: Dates | None) -> dict[str, Flags | Floats]:
    """The columns `watch_listed` and `watch_evidence`, and with no prediction those that begin `recent_`."""
    settings, subjects = tested.settings, tested.subjects
    watched = record.in_service & (tests["state"] != "waiting").to_numpy()
    listed = np.zeros(record.size, bool)
    if (tests["baseline"][watched] != "fleet").any() or not watched.any():
        in_alarm, evidence = (tests["state"] == "alarm").to_numpy(), tests["log_evidence"].to_numpy()
        # Lowering evidence never breaks the guarantee.
        standing = np.where(in_alarm, evidence, np.minimum(evidence, -math.log(settings.alpha)))
        listed[watched] = watch_list(standing[watched], settings.false_discovery_rate)
        return {"watch_listed": listed & in_alarm, "watch_evidence": evidence}

    tolerance = settings.tolerance or 1
    if dates and dates.are_complete and dates.has_a_pace:
        clustering = settings.clustering or float(np.median(subjects.clustering))
        found = worsening_by_date(dates.daily, dates.kinds, dates.pace, record.in_service, clustering, tolerance)
        days = found.length
    else:
        found, days = worsening_by_usage(subjects.paths, subjects.clustering, tolerance), np.full(record.size, np.nan)
    evidence = np.where(found.goes_on, found.log_evidence, np.minimum(found.log_evidence, 0))
    listed[watched] = worth_a_page(evidence[watched], settings.false_discovery_rate)
    return {
        "watch_listed": listed,
        "watch_evidence": floats(np.where(watched, evidence, np.nan)),
        "recent_observed": found.observed,
        "recent_expected": found.expected,
        "recent_days": days,
    }
