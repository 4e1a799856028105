"""How a superheater has run, and how it is taken to go on."""

import bisect
from collections import defaultdict
from dataclasses import replace

import msgspec

from models import Design, Tube
from models.superheater.duty import Load, in_zone
from models.superheater.spectrum import equivalent_offset, regime_temperatures
from monitor.assessment.superheater.temperatures import tagged_conditions
from monitor.config.superheater import Superheater
from monitor.events.configured import zone_of
from monitor.events.event import Event
from monitor.history.timeline import usage_of

# A load that has held for a month is how the plant runs.
_SETTLED_HOURS = 720
# Otherwise that is told by the last year, which has all the seasons, or by the last quarter if that was harder.
_RECENT_HOURS = 8760, 2190
_FEWEST_FOR_A_SPECTRUM = 4


class Loads:
    def __init__(self, events: list[Event], summaries: list[Event], settings: Superheater, design: Design) -> None:
        self._design = design
        self._logged = _of_the_historian(summaries, settings, design)
        self._logged_until = max(map(usage_of, summaries), default=0)
        self._loads = sorted([*self._logged, *_as_sent(events, settings)], key=lambda load: load.begins)

    def until(self, now: float, continued: bool = False) -> tuple[Load, ...]:
        """Those recorded by `now`. From then on comes the planned spectrum or, if `continued`, the recent one."""
        past = tuple(self._loads[: bisect.bisect_right(self._loads, now, key=lambda load: load.begins)])
        if all(load.is_planned for load in past):
            return ()
        zones = range(len(self._design.zones))
        if continued:
            return (*past, *filter(None, (self._recent(past, zone, now) for zone in zones)))
        is_on_plan = all(zone_loads[-1].is_planned for zone in zones if (zone_loads := in_zone(past, zone)))
        return past if is_on_plan else (*past, Load(now))

    def _recent(self, past: tuple[Load, ...], zone: int, now: float) -> Load | None:
        """None where the zone's last load simply goes on."""
        tube, zone_loads, until = self._design.zones[zone].life, in_zone(past, zone), now
        if not (isinstance(tube, Tube) and zone_loads):
            return None
        if zone_loads[-1] in self._logged:
            until = min(now, self._logged_until)
        else:
            changes = sum(load.begins >= now - max(_RECENT_HOURS) for load in zone_loads)
            if now - zone_loads[-1].begins >= _SETTLED_HOURS or changes < _FEWEST_FOR_A_SPECTRUM:
                return None
        if until <= zone_loads[0].begins:
            return None
        beginnings = (max(until - hours, zone_loads[0].begins) for hours in _RECENT_HOURS)
        offset = max(equivalent_offset(tube, self._design.regimes, zone_loads, since, until) for since in beginnings)
        return Load(now, temperature_offset_c=offset, zone=zone)


def _as_sent(events: list[Event], settings: Superheater) -> list[Load]:
    # Stored format 1 has no zone on a load. When its file is sent again, the row that has one takes its place.
    zoned = {_without_its_zone(event) for event in events if event.zone}
    events = [event for event in events if event.zone or not zoned or _without_its_zone(event) not in zoned]

    def order(event: Event) -> tuple[object, ...]:
        """Of loads at one hour the last stands. That is a zone's own, or else the one that tells most."""
        return usage_of(event), bool(event.zone), bool(event.pressure_mpa) + bool(event.temperature_offset_c)

    loads, of_all = [], Load(0.0)
    for event in sorted(events, key=order):
        regime = settings.regime_numbers.get((event.regime or "").casefold())
        load = Load(usage_of(event), regime, event.pressure_mpa, event.temperature_offset_c or 0.0)
        if not event.zone:
            of_all = load
        else:
            # One zone's row need not repeat how the whole plant runs.
            if regime is None:
                load = replace(load, regime=of_all.regime, pressure_mpa=load.pressure_mpa or of_all.pressure_mpa)
            load = replace(load, zone=zone_of(event, settings))
        loads.append(load)
    return loads


def _of_the_historian(summaries: list[Event], settings: Superheater, design: Design) -> list[Load]:
    """A load for each month and zone. A zone whose tags were bad all month goes on as it last did."""
    months: defaultdict[tuple[int, int], defaultdict[int | None, list[Event]]] = defaultdict(lambda: defaultdict(list))
    for summary in summaries:
        if summary.time and summary.running_hours and summary.usage is not None:
            zone = zone_of(summary, settings) if summary.zone else None
            months[summary.time.year, summary.time.month][zone].append(summary)

    loads: list[Load] = []
    latest: dict[int, Load] = {}
    for _, by_zone in sorted(months.items()):
        began = (usage_of(day) - (day.running_hours or 0) for days in by_zone.values() for day in days)
        begins, pressure = max(min(began), loads[-1].begins if loads else 0), None
        pressures = [(day.pressure_mpa, day.running_hours or 0) for day in by_zone[None] if day.pressure_mpa]
        if pressures:
            pressure = _damaging_pressure(pressures)
            loads.append(Load(begins, pressure_mpa=pressure))
        for number, tube in enumerate(zone.life for zone in design.zones):
            if isinstance(tube, Tube) and (met := tagged_conditions(by_zone[number], settings, number, pressure)):
                offset = met[1] - float(regime_temperatures(tube, design.regimes)[0])
                latest[number] = Load(begins, 0, met[0], offset, number)
        loads += [replace(load, begins=begins) for load in latest.values()]
    return loads


def _damaging_pressure(pressures: list[tuple[float, float]]) -> float:
    """From pairs of a pressure and its hours. Creep goes with about the sixth power of stress."""
    mean = sum(hours * pressure**6 for pressure, hours in pressures) / sum(hours for _, hours in pressures)
    return float(mean ** (1 / 6))


def _without_its_zone(event: Event) -> Event:
    return msgspec.structs.replace(event, zone=None, id=None)
