"""A superheater's events, checked against its configuration and sorted by what they tell."""

import math
from collections import defaultdict
from collections.abc import Callable, ItemsView
from functools import cached_property

import msgspec
import numpy as np

from models import Tube
from models.superheater.ageing import Ageing
from models.superheater.constants import MM_IN_AN_INCH
from monitor.assessment.superheater.elements import Elements, is_renewal, with_one_spelling
from monitor.assessment.superheater.loads import Loads
from monitor.assessment.superheater.temperatures import with_temperatures
from monitor.config.superheater import Superheater
from monitor.errors import quoted
from monitor.events.configured import is_of_oxide, misfit, zone_of
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history.notices import Notice, describe
from monitor.history.rules.repairs import follows
from monitor.history.timeline import Timeline, usage_of

# Tubes run up to a fifth over the wall that they were bought to.
_HEAVIEST = 1.2
FEWEST_FOR_A_BUILD = 3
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


def _may_be_one_tube(measurement: Event, work: Event) -> bool:
    return not (measurement.element and work.element) or measurement.element == work.element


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
        events, observations = with_one_spelling(self._fitting(timeline.events), self._fitting(timeline.observations))
        self.timeline = timeline = msgspec.structs.replace(timeline, events=events, observations=observations)
        self._renewals: defaultdict[float | None, list[Event]] = defaultdict(list)
        for event in timeline.events:
            if is_renewal(event):
                self._renewals[event.usage].append(event)
        walls, oxides = _walls_and_oxides(timeline.observations)
        self._usual_walls = {
            key: float(np.median([wall.value or 0 for wall in survey]))
            for key, survey in self._surveys(walls)
            if len(survey) >= FEWEST_FOR_A_BUILD
        }
        self._usual_oxides = {
            key: float(np.median([oxide.oxide or 0 for oxide in survey])) for key, survey in self._surveys(oxides)
        }
        self.measurements = _worst_spots([wall for wall in walls if self._is_usable_wall(wall)], _thinness)
        self.oxides = _worst_spots([oxide for oxide in oxides if self._is_usable_oxide(oxide)], _thickness)
        self.summaries = [event for event in timeline.observations if event.type == "summary"]
        if any(zone.lacks_a_temperature for zone in settings.zones):
            # The age of an oxide is needed first. The stand-in temperatures cannot change when a tube was fitted.
            self.elements = Elements(timeline, settings, Ageing(self.design))
        ages = ((oxide, usage_of(oxide) - self.born(oxide)) for oxide in self.oxides)
        self.design, self.temperatures_from = with_temperatures(settings, self.summaries, ages)
        loads = [event for event in timeline.observations if event.type == "load"]
        self.loads = Loads(loads, self.summaries, settings, self.design)
        self.elements = Elements(timeline, settings, Ageing(self.design, self.loads.until(timeline.usage)))
        self.notices += self.elements.notices

    def _surveys(self, measurements: list[Event]) -> ItemsView[tuple[int | None, float | None], list[Event]]:
        """By zone and usage."""
        surveys = defaultdict(list)
        for measurement in measurements:
            surveys[zone_of(measurement, self.settings), measurement.usage].append(measurement)
        return surveys.items()

    def zone(self, measurement: Event) -> int:
        return zone_of(measurement, self.settings) or 0

    def born(self, measurement: Event) -> float:
        """When the tube that was measured had been fitted."""
        return self.elements.born(self.zone(measurement), measurement.element, usage_of(measurement))

    def leaves(self, measurement: Event) -> float:
        """When it failed, or was plugged or replaced."""
        return self.elements.leaves(self.zone(measurement), measurement.element, usage_of(measurement))

    def _note(self, kind: str, event: Event, message: str) -> None:
        tube = f", of {quoted(event.element)}," if event.element else ""
        self.notices.append(Notice(kind, f"{describe(event)}{tube} {message}", identity(event)))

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
            why_not = "no oxide is so thick; check its unit"
        elif self._usual_oxides[zone_of(event, self.settings), event.usage] < self.settings.oxide_sd_mm:
            why_not = "most oxides of its survey are too thin for a gauge to tell; check their unit"
        elif usage_of(event) < _YOUNGEST_FOR_OXIDE or (event.usage in self._renewals and self._may_be_new(event)):
            why_not = "the tube may be too new for it to tell a temperature"
        if why_not:
            oxide = self.settings.shown_in.oxide.text(event.oxide)
            self._note("unused_measurement", event, f"has an oxide of {oxide} that is left out, since {why_not}")
        return not why_not

    def _may_be_new(self, event: Event) -> bool:
        return any(_may_be_one_tube(event, work) and not follows(work, event) for work in self._renewals[event.usage])

    def _is_usable_wall(self, event: Event) -> bool:
        if not (tube := self._tube_of(event)):
            return False
        usual = self._usual_walls.get((zone_of(event, self.settings), event.usage), 0)
        when_new = min(max(usual, tube.wall_mm), _HEAVIEST * tube.wall_mm)
        if (event.value or 0) > when_new + 5 * np.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm):
            wall = self.settings.shown_in.wall
            too_thick = f"gives {wall.text(event.value)}, well above the new wall of {wall.number(tube.wall_mm)}"
            self._note("wall_grows", event, f"{too_thick}, and is left out")
            return False
        worn = (event.value or 0) < tube.wall_mm - 3 * np.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm)
        for work in self._renewals.get(event.usage, ()):
            same_tube = _may_be_one_tube(event, work)
            same_zone = zone_of(work, self.settings) in (None, zone_of(event, self.settings))
            if same_tube and same_zone and not follows(work, event) and not (worn and follows(work, event) is None):
                if follows(work, event) is None:
                    self._note("old_or_new", event, "may be of the old tube or the new, and is left out; give times")
                elif worn:
                    self._note("old_or_new", event, "is worn, but dated after its tube's replacement, and is left out")
                return False
        return True

    @cached_property
    def _last_work_before_a_survey(self) -> dict[int | None, float]:
        surveyed = {zone_of(measurement, self.settings): usage_of(measurement) for measurement in self.measurements}
        work = ((zone_of(event, self.settings), usage_of(event)) for event in self.timeline.events)
        return {zone: at for zone, at in work if at < surveyed.get(zone, -1)}

    def is_in_service(self, measurement: Event) -> bool:
        """Whether the tube that was measured has not failed, or been plugged or replaced, since."""
        # A tube with no name is taken to be gone once its zone has been worked on and then measured again.
        worked_on = self._last_work_before_a_survey.get(self.zone(measurement), -1)
        if not measurement.element and usage_of(measurement) <= worked_on:
            return False
        return math.isinf(self.leaves(measurement))
