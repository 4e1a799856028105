"""A superheater's events as the models take them."""

import bisect
import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import msgspec
import numpy as np

from models import Design, Tube
from models.arrays import floats
from models.superheater.ageing import Ageing
from models.superheater.duty import Load, loads_since
from models.superheater.walls import measured_tube, median_loss
from monitor.assessment.superheater.elements import Elements, is_renewal
from monitor.config.superheater import Superheater
from monitor.errors import quoted
from monitor.events.configured import misfit, zone_of
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history.notices import Notice, describe
from monitor.history.rules.repairs import follows
from monitor.history.timeline import Timeline, usage_of

_MOST_THIN_WALLS = 10


class SuperheaterRecord:
    def __init__(self, timeline: Timeline, settings: Superheater) -> None:
        self.settings, self.design = settings, settings.design
        self.notices = [notice for notice in timeline.notices if notice.kind not in ("before_start", "out_of_service")]
        self.timeline = timeline = msgspec.structs.replace(
            timeline, events=self._fitting(timeline.events), observations=self._fitting(timeline.observations)
        )
        self._loads = [self._load(event) for event in timeline.observations if event.type == "load"]
        self._losses: dict[tuple[int, float, float], float] = {}
        self._renewals: defaultdict[float | None, list[Event]] = defaultdict(list)
        for event in timeline.events:
            if is_renewal(event):
                self._renewals[event.usage].append(event)
        self.measurements = [event for event in timeline.observations if self._is_usable_measurement(event)]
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

    def _load(self, event: Event) -> Load:
        regime = self.settings.regime_numbers.get((event.regime or "").casefold())
        return Load(usage_of(event), regime, event.pressure_mpa, event.temperature_offset_c or 0.0)

    def _is_usable_measurement(self, event: Event) -> bool:
        if event.type != "measurement":
            return False
        tube = self.design.zones[zone_of(event, self.settings) or 0].life
        if not isinstance(tube, Tube):
            return False
        if (event.value or 0) > tube.wall_mm + 5 * np.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm):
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
                key = zone, born, at
                if key not in self._losses:
                    met = loads_since(self.loads(now), born)
                    self._losses[key] = float(median_loss(tube, design.regimes, met, floats([at - born]))[0])
                loss = self._losses[key]
                scatter = math.hypot(tube.wall_sd_mm, self.settings.measurement_sd_mm, tube.thinning.log_sd * loss)
                if (event.value or 0) < tube.wall_mm - loss - 5 * scatter:
                    walls.append(
                        f"{quoted(event.element or 'a tube')} in zone {quoted(design.zones[zone].name)} measured "
                        f"{event.value:g} mm, where {tube.wall_mm - loss:.2f} is usual; it may fail much sooner"
                    )
        return walls[-_MOST_THIN_WALLS:]

    def loads(self, now: float, continued: bool = False) -> tuple[Load, ...]:
        """Those recorded by `now`, and from then on the planned spectrum, unless the last is `continued`."""
        past = self._loads[: bisect.bisect_right(self._loads, now, key=lambda stretch: stretch.begins)]
        if all(stretch.is_planned for stretch in past):
            return ()
        return tuple(past) if continued or past[-1].is_planned else (*past, Load(now))

    def measured_design(self, now: float) -> Design:
        """With each zone's thinning updated by the walls measured up to `now`."""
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
                tube,
                self.design.regimes,
                self.loads(usage_of(events[-1])),
                born=floats(born),
                hours=floats([usage_of(event) for event in events]),
                wall_mm=floats([event.value or 0 for event in events]),
                element=np.array([places.setdefault(key, len(places)) for key in keys]),
                error_mm=self.settings.measurement_sd_mm,
            )
            zones[number] = replace(zones[number], life=measured)
        return replace(self.design, zones=tuple(zones)) if by_zone else self.design
