"""How a superheater has run, and how it is taken to go on."""

import bisect
from dataclasses import replace

import msgspec

from models import Tube
from models.superheater.duty import Load, in_zone
from models.superheater.spectrum import equivalent_offset
from monitor.config.superheater import Superheater
from monitor.events.configured import zone_of
from monitor.events.event import Event
from monitor.history.timeline import usage_of

# A load that has held for a month is how the plant runs. Otherwise that is told by the last year of loads.
_SETTLED_HOURS, _RECENT_HOURS = 720, 8760
_FEWEST_FOR_A_SPECTRUM = 4


class Loads:
    def __init__(self, events: list[Event], settings: Superheater) -> None:
        self._design = settings.design
        # Stored format 1 has no zone on a load. When its file is sent again, the row that has one takes its place.
        zoned = {_without_its_zone(event) for event in events if event.zone}
        events = [event for event in events if event.zone or not zoned or _without_its_zone(event) not in zoned]
        self._loads: list[Load] = []
        of_all = Load(0.0)
        for event in sorted(events, key=lambda event: (usage_of(event), bool(event.zone))):
            regime = settings.regime_numbers.get((event.regime or "").casefold())
            load = Load(usage_of(event), regime, event.pressure_mpa, event.temperature_offset_c or 0.0)
            if not event.zone:
                of_all = load
            else:
                # One zone's row need not repeat how the whole plant runs.
                if regime is None:
                    load = replace(load, regime=of_all.regime, pressure_mpa=load.pressure_mpa or of_all.pressure_mpa)
                load = replace(load, zone=zone_of(event, settings))
            self._loads.append(load)

    def until(self, now: float, continued: bool = False) -> tuple[Load, ...]:
        """Those recorded by `now`. From then on comes the planned spectrum or, if `continued`, the recent one."""
        past = tuple(self._loads[: bisect.bisect_right(self._loads, now, key=lambda load: load.begins)])
        if all(load.is_planned for load in past):
            return ()
        zones = range(len(self._design.zones))
        if continued:
            return (*past, *filter(None, (self._recent(past, zone, now) for zone in zones)))
        is_on_plan = all(own[-1].is_planned for zone in zones if (own := in_zone(past, zone)))
        return past if is_on_plan else (*past, Load(now))

    def _recent(self, past: tuple[Load, ...], zone: int, now: float) -> Load | None:
        """None where the zone's last load simply goes on."""
        tube, own = self._design.zones[zone].life, in_zone(past, zone)
        if not (isinstance(tube, Tube) and own) or now - own[-1].begins >= _SETTLED_HOURS:
            return None
        since = max(now - _RECENT_HOURS, own[0].begins)
        if sum(load.begins >= since for load in own) < _FEWEST_FOR_A_SPECTRUM or since == now:
            return None
        offset = equivalent_offset(tube, self._design.regimes, own, since, now)
        return Load(now, temperature_offset_c=offset, zone=zone)


def _without_its_zone(event: Event) -> Event:
    return msgspec.structs.replace(event, zone=None, id=None)
