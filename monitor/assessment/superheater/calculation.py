"""The calculation of a superheater's failures, from its design, its loads and its surveys."""

import bisect
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from models import Design
from models.superheater.ageing import Ageing, TubeClass
from models.superheater.duty import Load
from models.superheater.service import Cohorts, Service
from models.superheater.survey import TubeLives
from monitor.assessment.superheater.elements import Failure
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.survey import ZoneSurvey
from monitor.events.event import Event
from monitor.history.timeline import usage_of

# Measurements that follow each other within these hours are of one survey.
_ONE_SURVEY_HOURS = 500


@dataclass(frozen=True)
class Calculation:
    design: Design
    """Each zone's tube is that of its unmeasured ones."""
    ageing: Ageing
    service: Service
    surveys: list[ZoneSurvey]
    lives: list[tuple[TubeLives, TubeLives]]
    """For each survey: by its tubes' own readings, and as believed."""


class Calculations:
    def __init__(self, record: SuperheaterRecord) -> None:
        self._record = record
        self._surveys: dict[tuple[int, int, int], ZoneSurvey] = {}
        self._by_zone: defaultdict[int, tuple[list[Event], list[Event]]] = defaultdict(lambda: ([], []))
        for place, events in enumerate((record.measurements, record.oxides)):
            for event in sorted(events, key=usage_of):
                self._by_zone[record.zone(event)][place].append(event)

    def survey_hours(self) -> list[float]:
        """When each survey ended."""
        hours = np.unique([usage_of(event) for event in (*self._record.measurements, *self._record.oxides)])
        return list(hours[np.diff(hours, append=np.inf) > _ONE_SURVEY_HOURS].tolist())

    def _surveyed(self, until: float) -> list[ZoneSurvey]:
        surveys = []
        for zone, kinds in sorted(self._by_zone.items()):
            walls, oxides = (events[: bisect.bisect_right(events, until, key=usage_of)] for events in kinds)
            key = zone, len(walls), len(oxides)
            if (walls or oxides) and key not in self._surveys:
                self._surveys[key] = ZoneSurvey(self._record, zone, walls, oxides)
            if walls or oxides:
                surveys.append(self._surveys[key])
        return surveys

    def of(self, surveyed_until: float, loads: tuple[Load, ...]) -> Calculation:
        record, surveys = self._record, self._surveyed(surveyed_until)
        zones = list(record.design.zones)
        for survey in surveys:
            zones[survey.zone] = replace(zones[survey.zone], life=survey.unmeasured)
        design, lives = replace(record.design, zones=tuple(zones)), [survey.lives(loads) for survey in surveys]

        at_risk = _AtRisk(record)
        classes: list[TubeClass] = []
        for survey, (_, believed) in zip(surveys, lives, strict=True):
            numbers, its_classes = believed.classes
            at_risk.take_measured(survey, (len(zones) + len(classes) + numbers).tolist())
            classes += its_classes
        ageing = Ageing(design, loads, tuple(classes))
        return Calculation(design, ageing, at_risk.service(ageing), surveys, lives)


class _AtRisk:
    """Sorts the elements into cohorts, as measured tubes leave those of their zones."""

    def __init__(self, record: SuperheaterRecord) -> None:
        self._record = record
        # By zone and fitting: how many unmeasured elements leave at each hour.
        self._unmeasured: defaultdict[tuple[int, float], Counter[float]] = defaultdict(Counter)
        for spell in record.elements.spells():
            self._unmeasured[spell.zone, spell.born][spell.leaves] += spell.elements
        self._rows: list[tuple[float, ...]] = []
        self._kind_that_left: dict[tuple[int | None, str | None, float], int] = {}

    def take_measured(self, survey: ZoneSurvey, kinds: list[int]) -> None:
        # Spots with no name may be on the same tubes in every survey, so only the latest stand for tubes.
        unnamed_since = max((usage_of(tube.last) for tube in survey.elements if not tube.last.element), default=0)
        for tube, kind in zip(survey.elements, kinds, strict=True):
            enters, leaves = usage_of(tube.first), self._record.leaves(tube.last)
            if not tube.last.element and enters < unnamed_since - _ONE_SURVEY_HOURS:
                continue
            self._rows.append((kind, 0, enters, leaves, 1))
            self._kind_that_left[survey.zone, tube.last.element, leaves] = kind
            left = self._unmeasured[survey.zone, tube.born]
            # If none is left that goes when it does, a failure with no name has been charged to it, or more tubes were
            # measured than the zone has. It counts all the same.
            taken = leaves if left[leaves] else max((at for at in +left if at >= enters), default=None)
            if taken is not None:
                left[taken] -= 1
                self._rows.append((survey.zone, tube.born, tube.born, enters, 1))

    def service(self, ageing: Ageing) -> Service:
        unmeasured = [
            (zone, born, born, leaves, elements)
            for (zone, born), left in self._unmeasured.items()
            for leaves, elements in left.items()
        ]
        cohorts, start = Cohorts.of(unmeasured + self._rows), self._record.timeline.start
        failures = [failure for failure in self._record.elements.failures if usage_of(failure.event) >= start]
        suspects = [
            (number, *suspect)
            for number, failure in enumerate(failures)
            for suspect in self._suspects(failure, cohorts, ageing)
        ]
        return Service.of(start, cohorts, [usage_of(failure.event) for failure in failures], suspects)

    def _suspects(self, failure: Failure, cohorts: Cohorts, ageing: Ageing) -> list[tuple[float, float, float]]:
        """The kind, the fitting and the number of the elements that the failed one may have been."""
        hours, name = usage_of(failure.event), failure.event.element
        if name and (kind := self._kind_that_left.get((failure.zone, name, hours))) is not None:
            return [(kind, 0, 1)]
        could_be = (cohorts.enters < hours) & (hours <= cohorts.leaves)
        if failure.zone is not None:
            could_be &= ageing.zone_of_kind[cohorts.kind] == failure.zone
            is_unmeasured = could_be & (cohorts.kind == failure.zone)
            if (name and is_unmeasured.any()) or (could_be == is_unmeasured).all():
                return [(failure.zone, failure.born, 1)]
        suspects: Counter[tuple[float, float]] = Counter()
        for row in np.flatnonzero(could_be).tolist():
            suspects[cohorts.kind[row], cohorts.born[row]] += cohorts.elements[row]
        return [(*key, elements) for key, elements in suspects.items()] or [(failure.zone or 0, failure.born, 1)]
