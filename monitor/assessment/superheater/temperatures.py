"""The temperatures of the zones that are configured with none."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from models import Design, Tube
from models.arrays import floats
from models.superheater.spectrum import equivalent_conditions
from monitor.assessment.superheater.results import Source
from monitor.config.superheater import Superheater
from monitor.events.configured import zone_of
from monitor.events.event import Event
from monitor.history.timeline import usage_of

# A shorter stretch before a survey may be little but the run down to its outage.
_FEWEST_HOURS_TO_CORRECT = 2000


def tagged_conditions(
    summaries: list[Event], settings: Superheater, zone: int, pressure_mpa: float | None = None
) -> tuple[float, float] | None:
    """The constant pressure and metal temperature that do the damage of a zone's summaries, if it has any.

    One that has no pressure has this one, or else the highest regime's.
    """
    tube = settings.design.zones[zone].life
    usual = pressure_mpa or max(regime.pressure_mpa for regime in settings.regimes)
    days = [
        (day.running_hours, day.pressure_mpa or usual, day.temperature_c)
        for day in summaries
        if day.temperature_c and day.running_hours
    ]
    if not (days and isinstance(tube, Tube)):
        return None
    hours, pressure, tags = floats(days).T
    metal = tags + settings.metal_above_tags(zone)
    pressure, metal = equivalent_conditions(tube, np.zeros(hours.size, np.intp), hours, pressure, metal)
    return float(pressure[0]), float(metal[0])


def with_temperatures(
    settings: Superheater, summaries: list[Event], oxides: Iterable[tuple[Event, float]]
) -> tuple[Design, list[Source | None]]:
    """The design, and where each zone's temperature is from. `oxides` are in order, each with its tube's age.

    It is from the historian, or else from the first survey of oxide, or else that of the hottest zone that has one.
    """
    zones, design = settings.zones, settings.design
    sources: list[Source | None] = [None if zone.lacks_a_temperature else "configuration" for zone in zones]
    if all(sources):
        return design, sources
    first_survey: defaultdict[int | None, list[tuple[Event, float]]] = defaultdict(list)
    for oxide, age in oxides:
        survey = first_survey[zone_of(oxide, settings)]
        if not survey or survey[0][0].usage == oxide.usage:
            survey.append((oxide, age))

    tubes = {number: zone.life for number, zone in enumerate(design.zones) if isinstance(zone.life, Tube)}
    for number in (number for number in tubes if not sources[number]):
        days = [day for day in summaries if day.zone and zone_of(day, settings) == number]
        if first_survey[number]:
            # The oxide corrects this temperature, and can tell nothing of the hours that came after it.
            days = [day for day in days if usage_of(day) <= usage_of(first_survey[number][0][0])]
            days = days if sum(day.running_hours or 0 for day in days) >= _FEWEST_HOURS_TO_CORRECT else []
        if conditions := tagged_conditions(days, settings, number):
            tubes[number], sources[number] = replace(tubes[number], temperature_c=conditions[1]), "historian"
        elif survey := first_survey[number]:
            thickness, ages = floats(
                [(max(oxide.oxide or 0, settings.oxide_sd_mm), max(age, 1)) for oxide, age in survey]
            ).T
            degrees = float(np.median(tubes[number].scale.clean_temperature_c(thickness, ages)))
            tubes[number], sources[number] = replace(tubes[number], temperature_c=degrees), "oxide"

    known = [tube.temperature_c for number, tube in tubes.items() if sources[number]]
    for number in (number for number in tubes if known and not sources[number]):
        tubes[number], sources[number] = replace(tubes[number], temperature_c=max(known, key=np.max)), "another zone"
    filled = (replace(zone, life=tubes.get(number, zone.life)) for number, zone in enumerate(design.zones))
    return replace(design, zones=tuple(filled)), sources
