"""A superheater's events as the models take them."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import msgspec
import numpy as np

from models import Design, Tube
from models.arrays import floats
from models.superheater.ageing import Ageing
from models.superheater.duty import Load, in_zone, loads_since
from models.superheater.walls import measured_tube, median_loss
from monitor.assessment.superheater.elements import Elements, is_renewal
from monitor.assessment.superheater.loads import Loads
from monitor.config.superheater import Superheater
from monitor.errors import quoted
from monitor.events.configured import is_of_oxide, misfit, zone_of
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history.notices import Notice, describe
from monitor.history.rules.repairs import follows
from monitor.history.timeline import Timeline, usage_of

MM_IN_AN_INCH = 25.4
_MOST_THIN_WALLS = 10
# Tubes run up to a fifth over the wall that they were bought to.
_HEAVIEST, _FEWEST_FOR_A_BUILD = 1.2, 3
_YOUNGEST_FOR_OXIDE = 1000


def _walls_and_oxides(observations: tuple[Event, ...]) -> tuple[list[Event], list[Event]]:
    """The first have a `value`, and the second an `oxide`."""
    walls, oxides = [], []
    for event in (event for event in observations if event.type == "measurement"):
        if event.value is not None and is_of_oxide(event):
            event = msgspec.structs.replace(event, value=None, oxide=event.value)
        if event.value is not None:
            walls.append(event)
        if event.oxide is not None:
            oxides.append(event)
    # Stored format 1 took inches for mm. When their file is sent again, the converted walls take their place.
    known = {(wall.zone, wall.element, wall.usage, round(wall.value or 0, 4)) for wall in walls}
    is_twin = [
        (wall.zone, wall.element, wall.usage, round((wall.value or 0) * MM_IN_AN_INCH, 4)) in known for wall in walls
    ]
    return [wall for wall, twin in zip(walls, is_twin, strict=True) if not twin], oxides


def _thinness(wall: Event) -> float:
    return -(wall.value or 0)


def _thickness(oxide: Event) -> float:
    return oxide.oxide or 0


def _worst_spots(events: list[Event], badness: Callable[[Event], float]) -> list[Event]:
    """A named tube that was measured at several spots in one survey is as good as its worst."""
    spots: defaultdict[object, list[Event]] = defaultdict(list)
    for row, event in enumerate(events):
        spots[((event.zone or "").casefold(), event.element, event.usage) if event.element else row].append(event)
    return [max(its_own, key=badness) for its_own in spots.values()]


class SuperheaterRecord:
    def __init__(self, timeline: Timeline, settings: Superheater) -> None:
        self.settings, self.design = settings, settings.design
        self.notices = [notice for notice in timeline.notices if notice.kind not in ("before_start", "out_of_service")]
        self.timeline = timeline = msgspec.structs.replace(
            timeline, events=self._fitting(timeline.events), observations=self._fitting(timeline.observations)
        )
        self._loads = Loads([event for event in timeline.observations if event.type == "load"], settings)
        self._losses: dict[tuple[int, Tube, float, float], float] = {}
        self._designs: dict[float, Design] = {}
        self._renewals: defaultdict[float | None, list[Event]] = defaultdict(list)
        for event in timeline.events:
            if is_renewal(event):
                self._renewals[event.usage].append(event)
        walls, oxides = _walls_and_oxides(timeline.observations)
        surveys: defaultdict[tuple[int | None, float | None], list[float]] = defaultdict(list)
        for wall in walls:
            surveys[zone_of(wall, settings), wall.usage].append(wall.value or 0)
        self._usual_walls = {key: float(np.median(mm)) for key, mm in surveys.items() if len(mm) >= _FEWEST_FOR_A_BUILD}
        self.measurements = _worst_spots([wall for wall in walls if self._is_usable_wall(wall)], _thinness)
        self.oxides = _worst_spots([oxide for oxide in oxides if self._is_usable_oxide(oxide)], _thickness)
        self.calculated = Ageing(self.design, self.loads(timeline.usage))
        """The design under the recorded loads, which is what the failures are tested against."""
        self.elements = Elements(timeline, settings, self.calculated)
        self.service = self.elements.service()
        self.notices += self.elements.notices

    def _note(self, kind: str, event: Event, message: str) -> None:
        self.notices.append(Notice(kind, f"{describe(event)} {message}", identity(event)))

    def _fitting(self, events: tuple[Event, ...]) -> tuple[Event, ...]:
        """Stored events may be older than the configuration."""
        kept = []
        for event in events:
            if not (problem := misfit(event, self.settings)):
                kept.append(event)
            elif event.type == "failure":
                self._note("not_configured", event, f"counts with no zone: {problem}")
                kept.append(msgspec.structs.replace(event, zone=None))
            else:
                self._note("not_configured", event, f"is left out: {problem}")
        return tuple(kept)

    def _tube_of(self, event: Event) -> Tube | None:
        tube = self.design.zones[zone_of(event, self.settings) or 0].life
        if isinstance(tube, Tube):
            return tube
        self._note("unused_measurement", event, "is left out, since its zone has a life and no tube")
        return None

    def _is_usable_oxide(self, event: Event) -> bool:
        if not (tube := self._tube_of(event)):
            return False
        why_not = None
        if not self.settings.has_an_oxide_law(zone_of(event, self.settings) or 0):
            why_not = "the usual law of oxide growth is not for this steel; set oxide_law"
        elif not 0 <= (event.oxide or 0) < tube.wall_mm / 2:
            why_not = "it is no thickness of oxide in mm"
        elif usage_of(event) < _YOUNGEST_FOR_OXIDE or (event.usage in self._renewals and self._may_be_new(event)):
            why_not = "the tube may be too new for it to tell a temperature"
        if why_not:
            self._note(
                "unused_measurement", event, f"has an oxide of {event.oxide:g} that is left out, since {why_not}"
            )
        return not why_not

    def _may_be_new(self, event: Event) -> bool:
        return any(
            not (event.element and work.element) or event.element == work.element
            for work in self._renewals[event.usage]
        )

    def _is_usable_wall(self, event: Event) -> bool:
        if not (tube := self._tube_of(event)):
            return False
        usual = self._usual_walls.get((zone_of(event, self.settings), event.usage), 0)
        when_new = min(max(usual, tube.wall_mm), _HEAVIEST * tube.wall_mm)
        if (event.value or 0) > when_new + 5 * np.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm):
            message = f"gives {event.value:g} mm, well above the new wall of {tube.wall_mm:g}, and is left out"
            self._note("wall_grows", event, message)
            return False
        worn = (event.value or 0) < tube.wall_mm - 3 * np.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm)
        for work in self._renewals.get(event.usage, ()):
            same_tube = not (event.element and work.element) or event.element == work.element
            same_zone = zone_of(work, self.settings) in (None, zone_of(event, self.settings))
            if same_tube and same_zone and not follows(work, event) and not (worn and follows(work, event) is None):
                if follows(work, event) is None:
                    self._note("old_or_new", event, "may be of the old tube or the new, and is left out; give times")
                return False
        return True

    @cached_property
    def _last_work(self) -> dict[tuple[int | None, str | None], float]:
        return {(zone_of(event, self.settings), event.element): usage_of(event) for event in self.timeline.events}

    @cached_property
    def _last_work_before_a_survey(self) -> dict[int | None, float]:
        surveyed = {zone_of(measurement, self.settings): usage_of(measurement) for measurement in self.measurements}
        work = ((zone_of(event, self.settings), usage_of(event)) for event in self.timeline.events)
        return {zone: at for zone, at in work if at < surveyed.get(zone, -1)}

    def is_in_service(self, measurement: Event) -> bool:
        """Whether the tube that was measured has not failed, or been plugged or replaced, since."""
        zone, element, at = zone_of(measurement, self.settings) or 0, measurement.element, usage_of(measurement)
        if element and max(self._last_work.get((named, element), -1) for named in (zone, None)) >= at:
            return False
        # A tube with no name is taken to be gone once its zone has been worked on and then measured again.
        if not element and at <= self._last_work_before_a_survey.get(zone, -1):
            return False
        return self.elements.born(zone, element, self.timeline.usage) == self.elements.born(zone, element, at)

    def thinnest(self) -> list[str]:
        """A wall far below the rest of its zone is a risk that the zone's common thinning does not hold."""
        now, walls = self.timeline.usage, []
        design = self.measured_design(now)
        for event in self.measurements:
            zone, at = zone_of(event, self.settings) or 0, usage_of(event)
            tube, born = design.zones[zone].life, self.elements.born(zone, event.element, at)
            if isinstance(tube, Tube) and self.is_in_service(event):
                loss = self.median_loss(zone, tube, born, at)
                scatter = math.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm, tube.thinning.log_sd * loss)
                if (event.value or 0) < tube.wall_mm - loss - 5 * scatter:
                    walls.append(
                        f"{quoted(event.element or 'a tube')} in zone {quoted(design.zones[zone].name)} measured "
                        f"{event.value:g} mm, where {tube.wall_mm - loss:.2f} is usual; it may fail much sooner"
                    )
        return walls[-_MOST_THIN_WALLS:]

    def median_loss(self, zone: int, tube: Tube, born: float, hours: float) -> float:
        """In mm, of a tube that was fitted at `born`, by these hours."""
        key = zone, tube, born, hours
        if key not in self._losses:
            met = loads_since(in_zone(self.loads(hours), zone), born)
            self._losses[key] = float(median_loss(tube, self.design.regimes, met, floats([hours - born]))[0])
        return self._losses[key]

    def loads(self, now: float, continued: bool = False) -> tuple[Load, ...]:
        return self._loads.until(now, continued)

    def _as_built(self, zone: int, tube: Tube, events: list[Event], born: list[float]) -> Tube:
        """Tubes are bought to a minimum wall, and run thicker. That shows where worn walls exceed the stated one."""
        walls = floats([event.value or 0 for event in events])
        error = np.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm) / math.sqrt(walls.size)
        if walls.size < _FEWEST_FOR_A_BUILD or np.median(walls) <= tube.wall_mm + 3 * error:
            return tube
        lost = [self.median_loss(zone, tube, at, usage_of(event)) for event, at in zip(events, born, strict=True)]
        return replace(tube, wall_mm=min(float(np.median(walls + lost)), 0.45 * tube.outer_diameter_mm))

    def measured_design(self, now: float) -> Design:
        """With each zone's wall as built and its thinning, by the walls measured up to `now`."""
        if now not in self._designs:
            self._designs[now] = self._measured_design(now)
        return self._designs[now]

    def _measured_design(self, now: float) -> Design:
        by_zone: defaultdict[int, list[Event]] = defaultdict(list)
        for event in self.measurements:
            if usage_of(event) <= now:
                by_zone[zone_of(event, self.settings) or 0].append(event)
        zones = list(self.design.zones)
        for number, events in by_zone.items():
            tube = zones[number].life
            assert isinstance(tube, Tube)
            born = [self.elements.born(number, event.element, usage_of(event)) for event in events]
            places: dict[object, int] = {}
            keys = [(e.element, at) if e.element else e for e, at in zip(events, born, strict=True)]
            measured = measured_tube(
                self._as_built(number, tube, events, born),
                self.design.regimes,
                in_zone(self.loads(usage_of(events[-1])), number),
                born=floats(born),
                hours=floats([usage_of(event) for event in events]),
                wall_mm=floats([event.value or 0 for event in events]),
                element=np.array([places.setdefault(key, len(places)) for key in keys]),
                error_mm=self.settings.measurement_sd_mm,
            )
            zones[number] = replace(zones[number], life=measured)
        return replace(self.design, zones=tuple(zones)) if by_zone else self.design
