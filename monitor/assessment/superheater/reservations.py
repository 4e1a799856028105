"""What stands between a superheater's record and a verdict of safety, each by name."""

from collections import Counter

import numpy as np
from scipy.special import gammainc, gammaincc

from models import Tube
from monitor.assessment.results import Verdict
from monitor.assessment.superheater.record import MM_IN_AN_INCH, SuperheaterRecord
from monitor.errors import quoted
from monitor.events.configured import zone_of

_MOST_NAMED = 5
# A count of failures that has less chance than this contradicts the calculation.
_PLAINLY = 0.005
_LEFT_OUT = "wall_grows", "old_or_new", "not_configured", "unused_measurement"


def reservations(record: SuperheaterRecord) -> list[str]:
    return [*_unknown_mechanisms(record), *_left_out(record), *_in_inches(record)]


def _unknown_mechanisms(record: SuperheaterRecord) -> list[str]:
    counts = Counter(failure.mechanism for failure in record.elements.unplaced)
    if not counts:
        return []
    named = ", ".join(f"{quoted(name)} ({count})" for name, count in counts.most_common(_MOST_NAMED))
    more = f" and {len(counts) - _MOST_NAMED} more" * (len(counts) > _MOST_NAMED)
    return [
        f"failures whose mechanism cannot be placed are not counted as creep: {named}{more}; "
        "list each name under mechanisms or other_mechanisms"
    ]


def _left_out(record: SuperheaterRecord) -> list[str]:
    messages = [notice.message for notice in sorted(record.notices) if notice.kind in _LEFT_OUT]
    more = [f"{len(messages) - _MOST_NAMED:,} more events are left out"] * (len(messages) > _MOST_NAMED)
    return messages[:_MOST_NAMED] + more


def _in_inches(record: SuperheaterRecord) -> list[str]:
    """Such walls count as they are given, since that errs on the safe side."""
    said = []
    for number, zone in enumerate(record.design.zones):
        walls = [event.value or 0 for event in record.measurements if (zone_of(event, record.settings) or 0) == number]
        if walls and isinstance(zone.life, Tube) and 0.5 < np.median(walls) * MM_IN_AN_INCH / zone.life.wall_mm < 1.4:
            said.append(
                f"the walls of zone {quoted(zone.name)} look like inches; send them again with a column named unit"
            )
    return said


def contradictions(test: Verdict) -> list[str]:
    """Where the record plainly disagrees with the calculation, either way."""
    observed, expected = test.observed, test.expected
    if observed is None or not expected:
        return []
    if gammaincc(observed + 1, expected) < _PLAINLY:
        return [
            f"the record contradicts the calculation: {observed or 'none'} of the {expected:,.0f} expected failures "
            "came. Remaining life trusts the record, so check that every failure was sent, and that the temperatures "
            "are right"
        ]
    if observed >= 2 and gammainc(observed, expected) < _PLAINLY:
        return [
            f"the record contradicts the calculation: {observed} failures came where {expected:.2g} were expected. "
            "The tubes are hotter, thinner or weaker than configured"
        ]
    return []
