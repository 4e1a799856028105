"""What the surveys of one zone say: of each tube that was measured, and of those that were not."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from models import Tube
from models.arrays import Flags, Floats, floats
from models.superheater import readings
from models.superheater.duty import Load, in_zone, loads_since
from models.superheater.spectrum import clocks, planned_oxide_temperature, planned_rate, regime_temperatures
from models.superheater.survey import MeasuredTubes, TubeLives, life_used
from models.superheater.walls import measured_tube, median_loss
from monitor.assessment.superheater.record import FEWEST_FOR_A_BUILD, SuperheaterRecord
from monitor.events.event import Event
from monitor.history.timeline import usage_of

# The error of a zone's temperature that does not come from its oxide. Of another zone's, nothing is believed.
_DOUBT_C = {"configuration": 10.0, "historian": 15.0}
_NO_BELIEF_C = 1000.0
_FEWEST_FOR_A_SCATTER = 10
# A difference of so many standard errors is not the gauge's doing.
_PLAIN_ERRORS = 3
_YOUNGEST_FOR_A_RATE = 1000


def tube_key(record: SuperheaterRecord, measurement: Event) -> object:
    """Tells tubes apart within a zone. Each measurement with no name is of another one."""
    return (measurement.element, record.born(measurement)) if measurement.element else measurement.id


@dataclass
class SurveyedElement:
    """One tube, with its measurements in order."""

    born: float
    walls: list[Event] = field(default_factory=list)
    oxides: list[Event] = field(default_factory=list)

    @property
    def first(self) -> Event:
        return min(self.walls[:1] + self.oxides[:1], key=usage_of)

    @property
    def last(self) -> Event:
        return max(self.walls[-1:] + self.oxides[-1:], key=usage_of)


class ZoneSurvey:
    """From these measurements alone. Arrays have a row for each of `elements`, with NaN for a missing reading."""

    def __init__(self, record: SuperheaterRecord, zone: int, walls: list[Event], oxides: list[Event]) -> None:
        self._record, self._settings, self._regimes, self.zone = record, record.settings, record.design.regimes, zone
        tubes: dict[object, SurveyedElement] = {}
        for wall in walls:
            tubes.setdefault(tube_key(record, wall), SurveyedElement(record.born(wall))).walls.append(wall)
        for oxide in oxides:
            tubes.setdefault(tube_key(record, oxide), SurveyedElement(record.born(oxide))).oxides.append(oxide)
        self.elements = list(tubes.values())
        self._born = floats([element.born for element in self.elements])
        self._measured = floats([usage_of(element.last) for element in self.elements])
        self._loads = in_zone(record.loads.until(float(self._measured.max())), zone)
        self._lives: dict[tuple[Load, ...], tuple[TubeLives, TubeLives]] = {}
        designed = record.design.zones[zone].life
        assert isinstance(designed, Tube)
        self._designed = designed
        self.as_built = self._with_its_walls() if walls else designed
        """The design's tube, with the wall and the thinning that the survey shows."""

    @cached_property
    def in_service(self) -> Flags:
        """Now, whenever the survey was."""
        return np.array([self._record.is_in_service(tube.last) for tube in self.elements], bool)

    def _reading(self, kind: Literal["walls", "oxides"], place: int) -> tuple[Floats, Floats]:
        """Each tube's wall or oxide at this place from the end of its own, and the operating hours then."""
        value, hours = np.full((2, len(self.elements)), np.nan)
        for row, element in enumerate(self.elements):
            events = element.walls if kind == "walls" else element.oxides
            if len(events) >= -place:
                event = events[place]
                value[row], hours[row] = event.value if kind == "walls" else event.oxide, usage_of(event)
        return value, hours

    def _losses(self, tube: Tube, born: Floats, hours: Floats) -> Floats:
        """Of the median tube that was fitted at each of `born`, by each of these hours."""
        losses = np.empty(hours.size)
        for fitted in np.unique(born).tolist():
            rows = born == fitted
            losses[rows] = median_loss(tube, self._regimes, loads_since(self._loads, fitted), hours[rows] - fitted)
        return losses

    def _with_its_walls(self) -> Tube:
        rows = [
            (number, element.born, usage_of(wall), wall.value or 0)
            for number, element in enumerate(self.elements)
            for wall in element.walls
        ]
        element, born, hours, walls = floats(rows).T
        tube, gauge = self._designed, self._settings.measurement_sd_mm
        # Tubes are bought to a minimum wall, and run thicker. That shows where worn walls exceed the stated one.
        error = math.hypot(tube.wall_sd_mm, gauge) / math.sqrt(walls.size)
        if walls.size >= FEWEST_FOR_A_BUILD and np.median(walls) > tube.wall_mm + _PLAIN_ERRORS * error:
            when_new = float(np.median(walls + self._losses(tube, born, hours)))
            tube = replace(tube, wall_mm=min(when_new, 0.45 * tube.outer_diameter_mm))
        return measured_tube(
            tube,
            self._regimes,
            self._loads,
            born=born,
            hours=hours,
            wall_mm=walls,
            element=element.astype(np.intp),
            error_mm=gauge,
        )

    @cached_property
    def walls(self) -> tuple[Floats, Floats]:
        """Each tube's latest, and that of the zone's median tube then."""
        wall, hours = self._reading("walls", -1)
        hours = np.where(np.isnan(hours), self._measured, hours)
        return wall, self.as_built.wall_mm - self._losses(self.as_built, self._born, hours)

    @cached_property
    def oxides(self) -> tuple[Floats, Floats]:
        """Each tube's latest and the hours then, but an earlier one where scale has plainly been lost since."""
        gauge, rows = self._settings.oxide_sd_mm, []
        for element in self.elements:
            thickest = max((event.oxide or 0 for event in element.oxides), default=0)
            kept = [
                event for event in element.oxides if (event.oxide or 0) >= thickest - _PLAIN_ERRORS * 2**0.5 * gauge
            ]
            rows.append((kept[-1].oxide or 0, usage_of(kept[-1])) if kept else (np.nan, np.nan))
        oxide, hours = floats(rows).T
        return oxide, hours

    @property
    def lost_scale(self) -> int:
        """On how many tubes."""
        return int(np.sum(self.oxides[0] > self._reading("oxides", -1)[0]))

    @cached_property
    def oxide_temperatures(self) -> tuple[Floats, Floats]:
        """The constant one that would have grown each tube's oxide, and its error from the gauge."""
        gauge, (oxide, hours) = self._settings.oxide_sd_mm, self.oxides
        # A gauge cannot tell so little from none.
        oxide, age, law = np.maximum(oxide, gauge), np.maximum(hours - self._born, 1), self._designed.scale.law
        error = law.temperature_c(oxide + gauge / 2, age) - law.temperature_c(oxide - gauge / 2, age)
        return law.temperature_c(oxide, age), error

    @cached_property
    def _clean_temperatures(self) -> Floats:
        """The same for the tube when clean, under the planned spectrum."""
        (oxide, hours), clock = self.oxides, clocks(self._designed, self._regimes, self._loads)
        age = np.maximum(clock.oxide_hours(hours) - clock.oxide_hours(self._born), 1)
        return self._designed.scale.clean_temperature_c(np.maximum(oxide, self._settings.oxide_sd_mm), age)

    @cached_property
    def believed_c(self) -> float:
        """The zone's temperature before its oxide was measured."""
        return planned_oxide_temperature(self._designed, self._regimes)

    @cached_property
    def temperatures(self) -> readings.Temperatures | None:
        """Of the tubes that have an oxide, if there are any."""
        if not (has_oxide := ~np.isnan(self.oxides[0])).any():
            return None
        doubt = _DOUBT_C.get(self._record.temperatures_from[self.zone] or "", _NO_BELIEF_C)
        own, error = self._clean_temperatures[has_oxide], self.oxide_temperatures[1][has_oxide]
        return readings.pooled_temperatures(own, error, self.believed_c, doubt)

    @cached_property
    def _wall_sd_mm(self) -> float:
        """Of the zone's tubes: as configured, or as measured if that is more."""
        wall, usual = self.walls
        residuals, tube = (wall - usual)[~np.isnan(wall)], self.as_built
        if residuals.size < _FEWEST_FOR_A_SCATTER:
            return tube.wall_sd_mm
        seen = readings.scatter_of_walls(residuals, self._settings.measurement_sd_mm)
        by_their_rates = tube.thinning.log_sd * float(np.median(tube.wall_mm - usual))
        return min(max(math.sqrt(max(seen**2 - by_their_rates**2, 0)), tube.wall_sd_mm), tube.wall_mm / 5)

    def _sensitivities(self, wall: Floats, temperature: Floats) -> tuple[Floats, Floats]:
        """How far ln(life) moves for a degree, and for a mm of wall."""
        usual, hotter, thinner = (
            np.log(planned_rate(self.as_built, self._regimes, wall * share, temperature + degrees))
            for share, degrees in ((1, 0), (1, 1), (0.99, 0))
        )
        return hotter - usual, (thinner - usual) / (0.01 * wall)

    @cached_property
    def unmeasured(self) -> Tube:
        """The zone's other tubes are like the measured ones, and differ among themselves as much."""
        tube = replace(self.as_built, wall_sd_mm=self._wall_sd_mm)
        if not (pooled := self.temperatures):
            return tube
        temperature = regime_temperatures(tube, self._regimes) + pooled.zone_c - self.believed_c
        for_a_degree, _ = self._sensitivities(floats(tube.wall_mm), temperature)
        curve = replace(tube.material, log_sd=math.hypot(tube.material.log_sd, for_a_degree * pooled.spread_c))
        return replace(tube, temperature_c=tuple(temperature.clip(0).tolist()), material=curve)

    def _thinning(self) -> Floats:
        """In mm an hour from here on: over each tube's life, or between its last two surveys if that is faster."""
        tube, gauge = self.as_built, self._settings.measurement_sd_mm
        (wall, hours), (earlier, then) = self._reading("walls", -1), self._reading("walls", -2)
        usual = float(np.sum(tube.wall_mm - self.walls[1]) / max(np.sum(self._measured - self._born), 1))
        age = np.maximum(hours - self._born, _YOUNGEST_FOR_A_RATE)
        if not age[~np.isnan(age)].max(initial=0) > _YOUNGEST_FOR_A_RATE:
            usual = float(self._losses(tube, floats([0]), floats([1e5]))[0]) / 1e5
        rates = readings.thinning_rates(tube.wall_mm - wall, age, math.hypot(tube.wall_sd_mm, gauge), usual)
        between = np.maximum(hours - then, _YOUNGEST_FOR_A_RATE)
        lately = (earlier - wall) / between
        if (twice := ~np.isnan(lately)).any():
            # Many tubes together show a change of rate that is lost in the error of any one.
            error = math.sqrt(2 * math.pi / 2 / twice.sum()) * gauge / float(np.median(between[twice]))
            of_the_zone = max(float(np.median(lately[twice])) - error, usual)
            rates = np.fmax(rates, readings.thinning_rates(earlier - wall, between, math.sqrt(2) * gauge, of_the_zone))
            usual = of_the_zone
        return np.where(np.isnan(rates), usual, rates)

    def _hotter_lately(self) -> Floats:
        """Where the oxide has grown faster between the last two surveys than its temperature explains."""
        (oxide, hours), (earlier, then) = self._reading("oxides", -1), self._reading("oxides", -2)
        clock, gauge = clocks(self._designed, self._regimes, self._loads), self._settings.oxide_sd_mm
        hotter = np.zeros(oxide.size)
        between = clock.oxide_hours(hours) - clock.oxide_hours(then)
        rows = np.flatnonzero(between > _YOUNGEST_FOR_A_RATE)
        scale, earlier = self._designed.scale, np.maximum(earlier[rows], gauge)
        age_then = np.maximum(clock.oxide_hours(then[rows]) - clock.oxide_hours(self._born[rows]), 1)
        at_least, lately = (
            readings.heating_since(scale, earlier, oxide[rows], between[rows], error) for error in (gauge, 0)
        )
        has_heated = at_least > scale.clean_temperature_c(earlier, age_then)
        hotter[rows] = np.where(has_heated, np.maximum(lately - self._clean_temperatures[rows], 0), 0)
        return hotter

    @cached_property
    def tubes(self) -> MeasuredTubes:
        """By their own readings. What a tube lacks, it has from its zone."""
        (wall, usual), hours = self.walls, self._reading("walls", -1)[1]
        own = self._clean_temperatures[:, None]
        return MeasuredTubes(
            born=self._born,
            measured=np.where(np.isnan(hours), self._measured, hours),
            wall_mm=np.maximum(np.where(np.isnan(wall), usual, wall), 1e-3),
            thinning=self._thinning(),
            temperature_c=np.where(np.isnan(own), regime_temperatures(self.unmeasured, self._regimes), own),
            hotter_c=self._hotter_lately(),
        )

    def lives(self, loads: tuple[Load, ...]) -> tuple[TubeLives, TubeLives]:
        """Under these loads: by each tube's own readings, and as believed once the gauge's error is allowed for."""
        loads = in_zone(loads, self.zone)
        if loads not in self._lives:
            self._lives = {loads: self._lives_under(loads)}
        return self._lives[loads]

    def _lives_under(self, loads: tuple[Load, ...]) -> tuple[TubeLives, TubeLives]:
        tube, tubes = self.as_built, self.tubes
        hours, used = life_used(tube, self._regimes, tubes, clocks(self.unmeasured, self._regimes, loads))
        for_a_degree, for_a_mm = self._sensitivities(tubes.wall_mm, tubes.temperature_c)
        wall_error = np.where(np.isnan(self.walls[0]), self._wall_sd_mm, self._settings.measurement_sd_mm)
        error_c, correction_c = np.zeros((2, len(self.elements)))
        if pooled := self.temperatures:
            has_oxide = ~np.isnan(self.oxides[0])
            error_c[:], correction_c[has_oxide] = pooled.spread_c, pooled.tube_c - self._clean_temperatures[has_oxide]
            error_c[has_oxide] = pooled.error_c
        log_sd = np.sqrt(tube.material.log_sd**2 + (for_a_degree * error_c) ** 2 + (for_a_mm * wall_error) ** 2 + 1e-4)
        believed = used * np.exp(for_a_degree * correction_c)[:, None]
        return TubeLives(self.zone, hours, used, log_sd), TubeLives(self.zone, hours, believed, log_sd)
