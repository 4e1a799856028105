"""Follows a superheater's elements through failures, pluggings and replacements."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from models.arrays import floats
from models.superheater.ageing import Ageing
from monitor.assessment.superheater.mechanisms import placing
from monitor.config.superheater import Superheater
from monitor.errors import quoted
from monitor.events.configured import zone_of
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history.notices import Notice, describe
from monitor.history.timeline import Timeline, usage_of


def is_renewal(event: Event) -> bool:
    return event.remedy == "replaced" or (event.remedy is None and event.type == "replacement")


def with_one_spelling(*groups: tuple[Event, ...]) -> list[tuple[Event, ...]]:
    """P05-T01, p5 t1 and P5-T1 name one tube, which is shown by the first of them in alphabetical order."""
    names = sorted({event.element for events in groups for event in events if event.element})
    first: dict[tuple[str, ...], str] = {}
    spelling = {}
    for name in names:
        parts = tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
        spelling[name] = first.setdefault(parts or (name,), name)
    if len(first) == len(names):
        return list(groups)
    return [tuple(replace(event, element=spelling.get(event.element or "")) for event in events) for events in groups]


class Spell(NamedTuple):
    """Elements of one zone that were fitted together, and leave together."""

    zone: int
    born: float
    leaves: float
    elements: int
    failed: bool = False
    """Whether they left by a failure that the prediction is about."""


class Failure(NamedTuple):
    event: Event
    zone: int | None
    born: float
    """Of the element that is taken to have failed."""


class Elements:
    """An element with no name is taken to be one of the oldest in its zone."""

    def __init__(self, timeline: Timeline, settings: Superheater, ageing: Ageing) -> None:
        self._settings, self._ageing = settings, ageing
        # For each zone: how many are in service, by the hours at which they were fitted.
        self._in_service = [{0.0: zone.elements} for zone in settings.zones]
        self._left: list[Spell] = []
        self._fitted: defaultdict[tuple[int, str], list[tuple[float, float | None]]] = defaultdict(list)
        self._zones_of_name: defaultdict[str, set[int]] = defaultdict(set)
        self._owed = np.zeros((2, len(settings.zones)))
        self.failures: list[Failure] = []
        """Those that the prediction is about, from before the start too."""
        self.other_failures: list[Event] = []
        self.unplaced: list[Event] = []
        """Those of the others that may have been creep, for all that their names say."""
        self.notices: list[Notice] = []
        for event in timeline.observations:
            if event.element and (zone := zone_of(event, settings)) is not None:
                self._zones_of_name[event.element].add(zone)
        for event in timeline.events:
            self._take(event)

    def born(self, zone: int, element: str | None, hours: float) -> float:
        """When the element that was in this place at these hours had been fitted."""
        fitted = [born for at, born in self._fitted.get((zone, element or ""), []) if at < hours]
        if fitted and fitted[-1] is not None:
            return fitted[-1]
        earlier = [born for its_zone, born, leaves, *_ in self._left if its_zone == zone and leaves >= hours]
        return min(min([*earlier, *self._in_service[zone]], default=0.0), hours)

    def leaves(self, zone: int, element: str | None, hours: float) -> float:
        """When the element that was in this place at these hours failed, or was plugged or replaced."""
        born = self.born(zone, element, hours)
        by_name = (at for at, _ in self._fitted.get((zone, element or ""), []) if at >= hours)
        with_all_of_its_age = math.inf
        if born not in self._in_service[zone]:
            spells = (spell.leaves for spell in self._left if (spell.zone, spell.born) == (zone, born))
            with_all_of_its_age = max(spells, default=hours)
        return min(next(by_name, math.inf), with_all_of_its_age)

    def _note(self, kind: str, event: Event, message: str) -> None:
        self.notices.append(Notice(kind, f"{describe(event)} {message}", identity(event)))

    def _take(self, event: Event) -> None:
        zone, hours, failure = zone_of(event, self._settings), usage_of(event), event.type == "failure"
        if event.element and zone is not None:
            self._zones_of_name[event.element].add(zone)
        elif event.element and len(self._zones_of_name[event.element]) == 1:
            [zone] = self._zones_of_name[event.element]
        placed = placing(event.mechanism, self._settings) if failure else None
        predicted = placed == "predicted"
        if placed == "unknown":
            self.unplaced.append(event)
        if failure and not predicted:
            self.other_failures.append(event)
        named_zone = zone
        if zone is None:
            zone = self._likeliest(hours, by_hazard=predicted)
        born = self._remove(event, zone, predicted)
        if predicted:
            self.failures.append(Failure(event, named_zone, born))
        replaced = is_renewal(event)
        if replaced:
            by_birth = self._in_service[zone]
            room = self._settings.zones[zone].elements - sum(by_birth.values())
            by_birth[hours] = by_birth.get(hours, 0) + min(event.elements or 1, room)
            if list(by_birth) == [hours] and (event.elements or 1) >= room > 1:
                for (place, _), fitted in self._fitted.items():
                    if place == zone:
                        fitted.append((hours, hours))
        if event.element:
            self._fitted[zone, event.element].append((hours, hours if replaced else None))

    def _likeliest(self, hours: float, by_hazard: bool) -> int:
        """Events with no zone are shared out in turn, so that each zone loses its expected number."""
        born, elements = floats([[min(by_birth, default=0), sum(by_birth.values())] for by_birth in self._in_service]).T
        shares = elements.copy()
        if by_hazard and elements.any():
            ageing, at = self._ageing, floats(hours)
            logs = floats([ageing.log_hf(zone, oldest, at, ageing.as_calculated) for zone, oldest in enumerate(born)])
            shares *= np.exp(np.minimum(logs - logs[elements > 0].max(), 0))
        owed = self._owed[int(by_hazard)]
        owed += shares / max(shares.sum(), 1e-300)
        zone = int(np.argmax(np.where(elements > 0, owed, -np.inf)))
        owed[zone] -= 1
        return zone

    def _remove(self, event: Event, zone: int, predicted: bool) -> float:
        """Takes the event's elements out of service, and tells when the last of them had been fitted."""
        by_birth, wanted, born = self._in_service[zone], event.elements or 1, 0.0
        earlier = self._fitted.get((zone, event.element or ""))
        named = earlier[-1][1] if earlier else -1.0
        if named is None:
            if event.type != "failure":
                return born
            message = f"is on the plugged element {quoted(event.element)}, and is taken to be on another one"
            self._note("element_twice", event, message)
        # Elements that were fitted at this very hour are not the ones being replaced.
        while wanted and (present := [b for b in by_birth if b < usage_of(event) or not b or b == named]):
            born = named if named is not None and named in by_birth else min(present)
            taken = min(wanted, by_birth[born])
            self._left.append(Spell(zone, born, usage_of(event), taken, predicted))
            by_birth[born] -= taken
            wanted -= taken
            if not by_birth[born]:
                del by_birth[born]
        if wanted and event.type == "failure":
            self._note("zone_empty", event, "is in a zone that has no element left; it counts all the same")
        return born

    def spells(self) -> list[Spell]:
        """Of every element that has ever been in service."""
        return self._left + [
            Spell(zone, born, math.inf, elements)
            for zone, by_birth in enumerate(self._in_service)
            for born, elements in by_birth.items()
        ]
