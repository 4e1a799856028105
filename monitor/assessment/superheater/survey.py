"""What a survey says of each tube: its temperature, its stress, the life that it has used and the life that is left."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from models import Tube
from models.arrays import Floats, floats
from models.superheater.duty import in_zone
from models.superheater.spectrum import equivalent_offset
from models.superheater.survey import SurveyedTubes, TubeLives, damage_rate, tube_lives
from monitor.assessment.results import POINTS, Bounds, finite
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.results import SurveyedTube
from monitor.errors import quoted
from monitor.events.configured import zone_of
from monitor.events.event import Event
from monitor.history.timeline import usage_of

# The standard errors of an oxide gauge, in mm, and of the law's level, in degrees.
_GAUGE_MM, _LAW_C = 0.04, 8.0
# How far a tube's own rate of thinning may lie from its zone's: as a share of that, and in mm an hour.
_SPREAD_OF_RATES, _LEAST_SPREAD = 0.5, 2e-6
_HOTTER_THAN_CONFIGURED_C = 5
_FAR_OFF = "it is too far off to be computed"


@dataclass
class Survey:
    tubes: list[SurveyedTube] = field(default_factory=list)
    """Those in service, the shortest life first."""
    reservations: list[str] = field(default_factory=list)
    _zones: list[tuple[TubeLives, float, Floats, Floats]] = field(default_factory=list)

    def risk(self, hours: float, median_below: float) -> float:
        """Of a rupture within these hours, among the tubes whose median remaining life is below this."""
        survival = 1.0
        for lives, factor, log_sd, medians in self._zones:
            if (medians < median_below).any():
                survival *= float(np.prod(1 - lives.risk(hours, factor, log_sd)[medians < median_below]))
        return 1 - survival


def survey_of(record: SuperheaterRecord, factor: Floats) -> Survey:
    """`factor` has the 5%, 50% and 95% points of the life factor."""
    latest: defaultdict[int, dict[object, dict[str, Event]]] = defaultdict(dict)
    for kind, events in (("wall", record.measurements), ("oxide", record.oxides)):
        for event in filter(record.is_in_service, events):
            latest[zone_of(event, record.settings) or 0].setdefault(event.element or event.id, {})[kind] = event
    survey = Survey()
    for zone, tubes in sorted(latest.items()):
        _add_zone(survey, record, zone, list(tubes.values()), factor)
    survey.tubes.sort(
        key=lambda tube: (_median(tube.remaining_life), -tube.life_fraction, tube.zone, tube.element or "")
    )
    return survey


def _median(life: Bounds) -> float:
    return math.inf if life.median is None else life.median


def _add_zone(
    survey: Survey, record: SuperheaterRecord, zone: int, tubes: list[dict[str, Event]], factor: Floats
) -> None:
    now, regimes, name = record.timeline.usage, record.design.regimes, record.design.zones[zone].name
    tube = record.measured_design(now).zones[zone].life
    assert isinstance(tube, Tube)
    events = [max(measured.values(), key=usage_of) for measured in tubes]
    born = floats([record.elements.born(zone, event.element, usage_of(event)) for event in events])

    def column(kind: str, field: str) -> Floats:
        return floats([getattr(measured[kind], field) if kind in measured else np.nan for measured in tubes])

    wall_then, oxide = column("wall", "value"), column("oxide", "oxide")
    wall, thinning = _walls_now(record, zone, tube, wall_then, column("wall", "usage") - born, now - born)
    from_oxide, error_c = _temperatures(record, oxide, column("oxide", "usage") - born)

    # A tube's oxide holds the loads of its past. What is to come may be hotter or cooler than those.
    past = equivalent_offset(tube, regimes, in_zone(record.loads(now), zone), 0, now)
    coming = equivalent_offset(tube, regimes, in_zone(record.loads(now, continued=True), zone), now, now + 1)
    of_the_zone = np.resize(floats(tube.temperature_c), len(regimes)) + past
    temperature = np.where(np.isnan(from_oxide)[:, None], of_the_zone, from_oxide[:, None])
    so_far = np.maximum(tube.wall_mm - wall, 0) / np.maximum(now - born, 1)
    lives = tube_lives(
        tube, regimes, SurveyedTubes(now - born, wall, so_far, thinning, temperature, temperature + coming - past)
    )

    hotter, usual = (
        damage_rate(tube, regimes, wall, temperature + more) for more in (np.nan_to_num(error_c)[:, None], 0)
    )
    of_the_factor = math.log(factor[2] / factor[0]) / (2 * 1.645)
    log_sd = np.sqrt(tube.material.log_sd**2 + of_the_factor**2 + np.log(hotter / usual) ** 2 + 1e-6)
    # Failures that have come late excuse no single tube, since they may be late because their zones run cool.
    trusted = min(float(factor[1]), 1.0)
    points = [lives.remaining(point, trusted, log_sd) for point in POINTS]
    survey._zones.append((lives, trusted, log_sd, points[1]))

    stress = tube.stress_mpa(max(regime.pressure_mpa for regime in regimes if regime.share), wall).tolist()
    columns = zip(
        events,
        *map(finite, (wall_then, oxide, from_oxide, error_c)),
        stress,
        lives.used.tolist(),
        *map(finite, points),
        strict=True,
    )
    for event, its_wall, its_oxide, degrees, error, its_stress, used, lower, median, upper in columns:
        interval = None if degrees is None else (degrees - 1.96 * error, degrees + 1.96 * error)
        life = Bounds(lower, median, upper, None if upper is not None else _FAR_OFF)
        survey.tubes.append(
            SurveyedTube(
                name, event.element, usage_of(event), its_wall, its_oxide, degrees, interval, its_stress, used, life
            )
        )
    if (
        not np.isnan(from_oxide).all()
        and (typical := float(np.nanmedian(from_oxide))) > of_the_zone.max() + _HOTTER_THAN_CONFIGURED_C
    ):
        survey.reservations.append(
            f"the oxide in zone {quoted(name)} shows {typical:.0f} °C, where the failure order takes "
            f"{of_the_zone.max():.0f} °C; correct its temperature_c"
        )


def _walls_now(
    record: SuperheaterRecord, zone: int, tube: Tube, wall: Floats, age_then: Floats, age: Floats
) -> tuple[Floats, Floats]:
    """And their thinning from here on, in mm an hour.

    A young tube's wall differs from its zone's mostly by how it was made and gauged, and that must not be carried on as
    a rate. A wall that those cannot explain is taken at its own rate.
    """
    now = record.timeline.usage
    usual = record.median_loss(zone, tube, 0, now) / max(now, 1)
    more_loss = tube.wall_mm - usual * age_then - wall
    of_the_rest = tube.wall_sd_mm**2 + record.settings.measurement_sd_mm**2
    of_its_rate = ((_SPREAD_OF_RATES * usual) ** 2 + _LEAST_SPREAD**2) * age_then**2
    share = np.maximum(
        of_its_rate / (of_its_rate + of_the_rest), 1 - 16 * of_the_rest / np.maximum(more_loss, 1e-9) ** 2
    )
    thinning = np.where(np.isnan(wall), usual, np.maximum(usual + share * more_loss / np.maximum(age_then, 1000), 0))
    walls = np.where(np.isnan(wall), tube.wall_mm - usual * age, wall - thinning * (age - age_then))
    return np.maximum(walls, 1e-3), thinning


def _temperatures(record: SuperheaterRecord, oxide: Floats, age: Floats) -> tuple[Floats, Floats]:
    """From the oxide, with their standard errors; NaN where there is none."""
    law, hours = record.settings.oxide_law.law(), np.maximum(age, 1)
    # A gauge cannot tell so little from none.
    oxide = np.maximum(oxide, _GAUGE_MM)
    temperature = law.temperature_c(oxide, hours)
    return temperature, np.hypot(law.temperature_c(oxide + _GAUGE_MM, hours) - temperature, _LAW_C)
