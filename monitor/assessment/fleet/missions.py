"""Each vehicle's chance on a job."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from models import NoEstimate, Part, complete_mission, diagnosed, fit_repair_time
from models.arrays import Floats, Ints, floats
from models.mission.completion import VEHICLES_AT_ONCE
from models.mission.repair import RepairTime, lengthened
from monitor.assessment.fleet.component import ComponentFit, not_covered, ways_to_fail
from monitor.assessment.fleet.outlook import NO_RUNNING, Outlook
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.results import MissionOutlook
from monitor.assessment.jobs import Job, study_job
from monitor.config.fleet import Fleet, Mission, parse_repair_time
from monitor.errors import quoted
from monitor.events.event import WHOLE_VEHICLE, Event
from monitor.history.table import cells_of, rows_of, to_events
from monitor.history.timeline import usage_of

RETIRED = "the vehicle has left service"
PROBABLY_LEFT = "the vehicle has probably left service"
USUAL_TARGET = 0.99
# Against a prior of 1, no diagnosis could count. One that finds a fault starts from this instead.
_READY_BEFORE_A_FAULT = 0.95
# A completion has a column for each number of failures, which a million vehicles have no room for at once.
_VEHICLES_IN_MEMORY = 100 * VEHICLES_AT_ONCE
_CERTAINTIES = np.geomspace(0.5, 1e9, 400)
_COLUMNS = ["mission_probability", "below_minimum", "ready", "mission_reason"]


@dataclass(frozen=True)
class _WayToFail:
    """A component, as a job meets it."""

    name: str
    outlook: Outlook
    renewal: bool
    repair_time: RepairTime | None
    """As configured for it, or else as recorded for it."""
    share: float = 1.0
    """Of the outlook's hazard, where that is of several components together."""
    covers: frozenset[str] = frozenset()


class _State(NamedTuple):
    ready: float
    """The probability of being sound."""
    suspects: list[str]
    reason: str | None = None


class Missions:
    """Holds what is known of a fleet, so that any job can be asked about."""

    def __init__(
        self, record: FleetRecord, components: list[ComponentFit], outlooks: dict[str, Outlook | None], settings: Fleet
    ) -> None:
        self._record, self._settings = record, settings
        self._ways = _ways_to_fail(components, outlooks) if record.size else []
        self._recorded_repair_time = _recorded(record.values("repair_hours", record.counted))
        events = rows_of(record.tables.events, record.tables.events["unanswered"].to_numpy())
        self.unanswered: defaultdict[int, list[Event]] = defaultdict(list)
        """By vehicle, the failures that are not known to be mended, and the diagnoses that stand."""
        for vehicle, event in zip(events["asset"].tolist(), to_events(events, [""] * len(events)), strict=True):
            self.unanswered[vehicle].append(event)

    def chances(self, mission: Mission | None) -> pd.DataFrame:
        """A row for each vehicle: `mission_probability`, `below_minimum`, `ready` and `mission_reason`."""
        size, in_service = self._record.size, self._record.in_service
        if mission is None or not self._ways:
            reasons = np.full(size, NO_RUNNING if mission else "the fleet has no mission configured", object)
            unknown = np.full(size, np.nan)
            return _table(unknown, np.zeros(size, bool), unknown, reasons)
        parts, ready, states = self._model(mission)
        unknown_times = [quoted(way.name) for way, part in zip(self._ways, parts, strict=True) if not part.repair]
        for_all = None
        if unknown_times:
            for_all = f"no repair time is known for {', '.join(unknown_times)}, so any such failure ends the job"
        reasons = np.full(size, for_all, object)
        for vehicle, state in states.items():
            reasons[vehicle] = "; ".join(filter(None, [state.reason, for_all])) or None
        reasons[~in_service] = RETIRED
        reasons[self._record.tables.assets["probably_left"].to_numpy()] = PROBABLY_LEFT
        probability = np.full(size, np.nan)
        for first in range(0, size, _VEHICLES_IN_MEMORY):
            rows = slice(first, first + _VEHICLES_IN_MEMORY)
            some = [_of_vehicles(part, rows) for part in parts]
            completion = complete_mission(some, mission.usage, mission.reserve, ready[rows], mission.max_repairs)
            probability[rows] = np.where(in_service[rows], completion.probability, np.nan)
        return _table(probability, probability < (mission.minimum or 0), np.where(in_service, ready, np.nan), reasons)

    def outlooks(self, mission: Mission | None, chances: pd.DataFrame, vehicles: Ints) -> list[MissionOutlook]:
        """These rows of `chances`, each with its interval. That costs twice the chance, and so waits until now."""
        rows = zip(*(cells_of(chances[name].take(vehicles)) for name in _COLUMNS), strict=True)
        intervals: dict[int, Floats] = {}
        outlooks = []
        for vehicle, (probability, is_below, ready, reason) in zip(vehicles.tolist(), rows, strict=True):
            interval = None
            if mission and probability is not None:
                # The rounding of repair times follows a block's busiest vehicle, so the blocks must always be the same.
                block, place = divmod(vehicle, VEHICLES_AT_ONCE)
                if block not in intervals:
                    intervals[block] = self._intervals(mission, block * VEHICLES_AT_ONCE)
                interval = tuple(intervals[block][place].tolist())
            outlooks.append(MissionOutlook(probability, interval, is_below, ready, reason))
        return outlooks

    def _intervals(self, mission: Mission, first: int) -> Floats:
        """For a block of vehicles: the chance with every hazard at the top of its uncertainty, and at the bottom."""
        rows = slice(first, first + VEHICLES_AT_ONCE)
        parts, ready, _ = self._model(mission, rows)
        log_certainties = [np.log(way.outlook.of(rows).certainty(mission.usage)) for way in self._ways]
        bounds = []
        for quantile in (0.975, 0.025):
            errors = [np.interp(known, np.log(_CERTAINTIES), _errors(quantile)) for known in log_certainties]
            pairs = zip(parts, errors, strict=True)
            shifted = [replace(part, factor=floats(part.factor) * error) for part, error in pairs]
            completion = complete_mission(shifted, mission.usage, mission.reserve, ready, mission.max_repairs)
            bounds.append(completion.probability)
        return np.column_stack(bounds)

    def job(self, vehicle: int, mission: Mission) -> Job:
        if not self._ways:
            raise NoEstimate(NO_RUNNING)
        parts, ready, _ = self._model(mission, slice(vehicle, vehicle + 1))
        its_parts = [_of_vehicles(part, 0) for part in parts]
        target = mission.minimum if mission.minimum and mission.minimum < 1 else USUAL_TARGET
        return study_job(its_parts, mission.usage, mission.reserve, float(ready[0]), mission.max_repairs, target)

    def _model(self, mission: Mission, rows: slice = slice(None)) -> tuple[list[Part], Floats, dict[int, _State]]:
        """For these vehicles: the parts, each one's probability of being sound, and any unusual state by its place."""
        vehicles = range(self._record.size)[rows]
        states = {
            place: self._state(vehicle, mission) for place, vehicle in enumerate(vehicles) if vehicle in self.unanswered
        }
        ready = np.full(len(vehicles), mission.ready)
        ready[list(states)] = [state.ready for state in states.values()]
        for_all = parse_repair_time(mission.repair_time) if mission.repair_time else self._recorded_repair_time
        parts = []
        for way in self._ways:
            names = way.covers | {way.name}
            suspect = np.zeros(len(vehicles))
            suspect[[place for place, state in states.items() if not names.isdisjoint(state.suspects)]] = 1
            ahead = way.outlook.of(rows)
            # Jobs that come together make fewer stops, each of them longer.
            factor, repair = way.share * ahead.factor * ahead.part_in_stops, way.repair_time or for_all
            if repair and ahead.part_in_stops < 1:
                repair = lengthened(repair, 1 / ahead.part_in_stops)
            parts.append(Part(ahead.fleet.form, repair, ahead.age, factor, way.renewal, suspect, ahead.scatter))
        return parts, ready, states

    def _state(self, vehicle: int, mission: Mission) -> _State:
        events = self.unanswered[vehicle]
        if failed := open_failures(events):
            return _State(
                0.0, failed, f"its last failure ({', '.join(map(quoted, failed))}) is not known to be repaired"
            )
        prior = _READY_BEFORE_A_FAULT if mission.ready == 1 else mission.ready
        usual = self._settings.diagnosis
        ready: dict[str, float] = {}
        for test in events:
            accuracy = test.sensitivity or usual.sensitivity, test.specificity or usual.specificity
            ready[test.component] = diagnosed(ready.get(test.component, prior), test.result == "faulty", *accuracy)
        if faulty := [name for name, chance in ready.items() if chance < prior]:
            return _State(min(ready.values()), faulty, "a diagnosis found a fault")
        # Good news must be of the whole vehicle, and is stale once that has run another job.
        whole = {WHOLE_VEHICLE, self._ways[0].name} if len(self._ways) == 1 else {WHOLE_VEHICLE}
        for test in events:
            is_fresh = self._record.now[vehicle] - usage_of(test) < mission.usage
            if test.component in whole and is_fresh and mission.ready < 1:
                return _State(ready[test.component], [], "a diagnosis found it sound")
        return _State(mission.ready, [])


def _of_vehicles(part: Part, rows: slice | int) -> Part:
    return replace(
        part, age=floats(part.age)[rows], factor=floats(part.factor)[rows], suspect=floats(part.suspect)[rows]
    )


def open_failures(unanswered: list[Event]) -> list[str]:
    """The components that failed at the vehicle's present usage, and are not known to be mended."""
    return sorted({event.component for event in unanswered if event.type == "failure"})


def _ways_to_fail(components: list[ComponentFit], outlooks: dict[str, Outlook | None]) -> list[_WayToFail]:
    """Empty unless every component has an outlook."""
    by_name = {component.name: component for component in components}
    if not all(outlooks[component.name] for component in not_covered(components)):
        return []
    ways = []
    for component in ways_to_fail(components):
        ahead = outlooks[component.name]
        assert ahead
        way = _WayToFail(component.name, ahead, component.renewal, _repair_time(component))
        if component.renewal or not component.covers:
            ways.append(replace(way, covers=frozenset(component.covers)))
            continue
        # The covered components share the hazard by their failures, so that each keeps its own repair time. One
        # failure's worth stays with the whole vehicle, for the kinds that have yet to be seen.
        covered = [by_name[name] for name in component.covers if by_name[name].total]
        shares = [part.total / (component.total + 1) for part in covered]
        ways.append(replace(way, share=1 - sum(shares)))
        for part, share in zip(covered, shares, strict=True):
            ways.append(replace(way, name=part.name, share=share, repair_time=_repair_time(part) or way.repair_time))
    return ways


def _repair_time(component: ComponentFit) -> RepairTime | None:
    if component.settings.repair_time:
        return parse_repair_time(component.settings.repair_time)
    return _recorded(component.record.values("repair_hours", component.rows))


def _recorded(hours: Floats) -> RepairTime | None:
    try:
        return fit_repair_time(hours)
    except NoEstimate:
        return None


@cache
def _errors(quantile: float) -> Floats:
    """For each of _CERTAINTIES, the true hazard over the estimated one at this quantile."""
    return floats(gammaincinv(_CERTAINTIES, quantile) / _CERTAINTIES)


def _table(*columns: np.ndarray) -> pd.DataFrame:
    *numbers, reasons = columns
    return pd.DataFrame(dict(zip(_COLUMNS, [*numbers, pd.Categorical(reasons)], strict=True)), copy=False)
