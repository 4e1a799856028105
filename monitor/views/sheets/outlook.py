"""A fleet's coming days, how such forecasts have done, and what its record leaves unsaid."""

import numpy as np

from monitor.assessment.fleet.results import AssetReport, FleetOutlook, FleetReport, TrackRecord
from monitor.assessment.fleet.vehicles import Vehicles
from monitor.views import words
from monitor.views.sheet import Caution, Sheet

_MOST_GAPS = 3


def outlook_sheet(fleet: FleetReport) -> Sheet:
    outlook = fleet.outlook
    if outlook.expected is None or outlook.expected_interval is None:
        return [f"There is no forecast by date, since {outlook.reason}.", *_assumptions(fleet)]
    return [f"{_forecast(outlook)} {_track_record(outlook.track_record)}", *_doubts(outlook), *_assumptions(fleet)]


def _forecast(outlook: FleetOutlook) -> str:
    assert outlook.expected_interval
    lower, upper = outlook.expected_interval
    said = f"Expected failures in the next {outlook.days} days: {words.few(outlook.expected, 3)}"
    said += f" (95% interval {lower:,} to {upper:,})."
    if outlook.kinds:
        said += f" A vehicle's kind is told by its {', '.join(outlook.kinds)}."
    return said


def _track_record(record: TrackRecord) -> str:
    if record.skill is None:
        return f"Its forecasts have no track record yet: {record.reason}."
    side = "better" if record.skill > 0 else "worse"
    return (
        f"Over the last {record.months} months, such forecasts missed the total by {record.total_error:.0%} on "
        f"average, and last month's count missed it by {record.last_month_error:.0%}. They told which vehicles would "
        f"fail {abs(record.skill):.0%} {side} than the same chance for all."
    )


def _doubts(outlook: FleetOutlook) -> Sheet:
    record, rivals = outlook.track_record, []
    if record.skill is not None and record.skill <= 0:
        rivals.append("the same chance for every vehicle")
    if record.total_error is not None and record.total_error >= (record.last_month_error or 0):
        rivals.append("last month's count")
    return [Caution(f"on this fleet the forecasts have done no better than {', or '.join(rivals)}")] if rivals else []


def _assumptions(fleet: FleetReport) -> Sheet:
    said = []
    if fleet.probably_left:
        said.append(
            f"Probably left service, and so not watched or ranked: {words.count(len(fleet.probably_left), 'vehicle')}. "
            "Each returns with its next event."
        )
    if fleet.there_from_the_first_date:
        said.append(
            "Taken to have been in service since the record's first date, though first seen later: "
            f"{words.count(fleet.there_from_the_first_date, 'vehicle')}."
        )
    if fleet.gaps:
        latest = ", ".join(f"{gap.first} to {gap.last}" for gap in fleet.gaps[-_MOST_GAPS:])
        earlier = f", and {len(fleet.gaps) - _MOST_GAPS} earlier" * (len(fleet.gaps) > _MOST_GAPS)
        said.append(f"Gaps in the whole feed, which do not count as good days: {latest}{earlier}.")
    return [" ".join(said)] if said else []


def vehicle_outlook(vehicle: AssetReport, days: int) -> list[tuple[str, str]]:
    outlook = vehicle.outlook
    if outlook.probability is None:
        return []
    likely = words.percent(outlook.probability) if outlook.probability >= 0.001 else "under 0.1%"
    chance = f"{likely} likely to fail; {words.few(outlook.expected)} expected"
    return [(f"In the next {days} days", chance)]


def _named(vehicles: Vehicles, names: list[str]) -> dict[str, AssetReport]:
    return (
        vehicles.reports(np.array([vehicles.group.row_of(name) for name in names], np.intp), with_intervals=False)
        if names
        else {}
    )


def _costly_rows(fleet: FleetReport, vehicles: Vehicles, most: int) -> list[tuple[str, str]]:
    """Each with its name first."""
    return [
        (
            name,
            f"{words.count(vehicle.test.observed or 0, 'stop')} for repair, "
            f"where the rest of the fleet would have had {words.number(vehicle.test.expected, 2)}",
        )
        for name, vehicle in _named(vehicles, fleet.costly[:most]).items()
    ]


def _past_alarm_rows(fleet: FleetReport, vehicles: Vehicles, most: int) -> list[tuple[str, str]]:
    return [
        (name, words.past_alarm(vehicle.test.past_alarm, fleet.unit))
        for name, vehicle in _named(vehicles, fleet.past_alarms[:most]).items()
        if vehicle.test.past_alarm
    ]


def _probably_left_rows(fleet: FleetReport, vehicles: Vehicles, most: int) -> list[tuple[str, str]]:
    return [
        (name, f"no event since {vehicle.last_time.date()}")
        for name, vehicle in _named(vehicles, fleet.probably_left[:most]).items()
        if vehicle.last_time
    ]


def lists(fleet: FleetReport, vehicles: Vehicles, most: int) -> list[tuple[str, int, list[tuple[str, str]]]]:
    """The vehicles that are worth knowing of and page nobody: each list's title, its length and its first rows."""
    every = [
        ("Costly: they fail more than the rest of the fleet", len(fleet.costly), _costly_rows(fleet, vehicles, most)),
        ("Past alarms, the latest first", len(fleet.past_alarms), _past_alarm_rows(fleet, vehicles, most)),
        ("Probably left, to be confirmed", len(fleet.probably_left), _probably_left_rows(fleet, vehicles, most)),
    ]
    return [listed for listed in every if listed[1]]
