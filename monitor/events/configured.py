"""Checks an event against the configuration of its asset."""

from models import Tube
from monitor.config.superheater import Superheater
from monitor.errors import nearest, quoted
from monitor.events.event import Event


def zone_of(event: Event, settings: Superheater) -> int | None:
    if event.zone is None:
        return 0 if len(settings.zones) == 1 else None
    return settings.zone_numbers.get(event.zone.casefold())


def is_of_oxide(event: Event) -> bool:
    """Whether a measurement's `value` is the oxide, as in a survey that has a row for each quantity."""
    return any(word in (event.component or "").casefold() for word in ("oxide", "scale", "magnetite"))


def misfit(event: Event, settings: Superheater) -> str | None:
    """Why the event cannot be about this superheater."""
    for field, value, known in (
        ("zone", event.zone, settings.zone_numbers),
        ("regime", event.regime, settings.regime_numbers),
    ):
        if value is not None and value.casefold() not in known:
            hint = nearest(value, known) if known else "it has none"
            return f"{quoted(event.asset)} has no {field} {quoted(value)}; {hint}"
    zone = zone_of(event, settings)
    if zone is None:
        if event.type == "measurement" or (event.type == "replacement" and event.element is None):
            return f"a {event.type} on {quoted(event.asset)} needs a zone"
    elif (
        event.value is not None
        and not is_of_oxide(event)
        and isinstance(tube := settings.design.zones[zone].life, Tube)
    ):
        if not 0 < event.value <= tube.outer_diameter_mm / 2:
            return f"value {event.value:g} is a wall in mm, and must lie between 0 and the tube's radius"
    elif (event.elements or 1) > settings.zones[zone].elements:
        return f"elements is {event.elements}, but the zone has {settings.zones[zone].elements}"
    return None
