"""What stands between a superheater's record and a verdict of safety, each by name."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from models import Tube
from models.superheater.constants import MM_IN_AN_INCH
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.survey import ZoneSurvey
from monitor.config.superheater import USUAL_METAL_ABOVE_TAGS_C
from monitor.errors import quoted
from monitor.events.configured import zone_of
from monitor.history.rules.historian import NO_METER

_MOST_NAMED = 5
_LEFT_OUT = "wall_grows", "old_or_new", "not_configured", "unused_measurement"
_OF_THE_HOURS = "historian_gap", "hours_conflict"
# About two standard errors of the oxide law.
_MUCH_COOLER_C = 15
# The share of the running hours in which a zone's tags may be bad without remark.
_FEW_BAD_HOURS = 0.1


def unknowns(record: SuperheaterRecord, allowed: int) -> list[str]:
    """Those that allow no verdict of fitness at all."""
    said = [notice.message for notice in record.notices if notice.kind == NO_METER]
    unplaced, failures = len(record.elements.unplaced), len(record.elements.failures)
    if failures < allowed <= failures + unplaced:
        said.append("it may have had its allowed failures")
    return said


def reservations(record: SuperheaterRecord, surveys: list[ZoneSurvey]) -> list[str]:
    return [
        *_unknown_mechanisms(record),
        *_notices(record, _LEFT_OUT, "more events are left out"),
        *_notices(record, _OF_THE_HOURS, "more hour meters disagree"),
        *(said for survey in surveys for said in _of_a_survey(record, survey)),
        *_of_the_temperatures(record, surveys),
    ]


def _unknown_mechanisms(record: SuperheaterRecord) -> Iterator[str]:
    if counts := Counter(failure.mechanism for failure in record.elements.unplaced):
        named = ", ".join(f"{quoted(name)} ({count})" for name, count in counts.most_common(_MOST_NAMED))
        if len(counts) > _MOST_NAMED:
            named += f" and {len(counts) - _MOST_NAMED} more"
        yield (
            f"failures whose mechanism cannot be placed are not counted as creep: {named}; "
            "list each name under mechanisms or other_mechanisms"
        )


def _notices(record: SuperheaterRecord, kinds: tuple[str, ...], the_rest: str) -> Iterator[str]:
    messages = [notice.message for notice in sorted(record.notices) if notice.kind in kinds]
    yield from messages[:_MOST_NAMED]
    if len(messages) > _MOST_NAMED:
        yield f"{len(messages) - _MOST_NAMED:,} {the_rest}"


def _of_a_survey(record: SuperheaterRecord, survey: ZoneSurvey) -> Iterator[str]:
    zone, degrees = record.design.zones[survey.zone], record.settings.shown_in.temperature
    assert isinstance(zone.life, Tube)
    name, walls = quoted(zone.name), [wall.value or 0 for tube in survey.elements for wall in tube.walls]
    # Such walls count as they are given, since that errs on the safe side.
    if walls and 0.5 < np.median(walls) * MM_IN_AN_INCH / zone.life.wall_mm < 1.4:
        yield f"the walls of zone {name} look like inches; send them again with a column named unit"
    if (named := len({tube.last.element for tube in survey.elements} - {None})) > zone.elements:
        yield f"{named:,} tubes of zone {name} are measured, but it has {zone.elements:,}; check their names"
    if survey.lost_scale:
        yield (
            f"in zone {name}, scale has been lost since an earlier survey (tubes: {survey.lost_scale:,}), "
            "so their earlier oxide counts"
        )
    is_independent = record.temperatures_from[survey.zone] in ("configuration", "historian")
    if survey.temperatures and is_independent and survey.temperatures.zone_c < survey.believed_c - _MUCH_COOLER_C:
        yield (
            f"the oxide in zone {name} shows {degrees.text(survey.temperatures.zone_c)}, against "
            f"{degrees.text(survey.believed_c)} in the {record.temperatures_from[survey.zone]}; if the tubes have been "
            "cleaned or have spalled, or the oxide's unit is wrong, the life is overstated"
        )


def _of_the_temperatures(record: SuperheaterRecord, surveys: list[ZoneSurvey]) -> Iterator[str]:
    settings, has_oxide = record.settings, {survey.zone for survey in surveys if survey.temperatures}
    hours: Counter[int | None] = Counter()
    for summary in record.summaries:
        zone = zone_of(summary, settings) if summary.zone else None
        hours[zone] += summary.running_hours or 0  # type: ignore[assignment]
    guessed = []
    for number, its_settings in enumerate(settings.zones):
        name = quoted(its_settings.name)
        if record.temperatures_from[number] == "another zone":
            yield f"zone {name} has no temperature, and is taken to be as hot as the hottest; measure its oxide"
        if its_settings.tags and (bad := hours[None] - hours[number]) > _FEW_BAD_HOURS * hours[None]:
            yield f"the tags of zone {name} are bad or missing in {bad / hours[None]:.0%} of the historian's running"
        if hours[number] and number not in has_oxide and settings.of_zone(number, "metal_above_tags_c") is None:
            guessed.append(name)
    if guessed:
        yield (
            f"the metal is taken to be {USUAL_METAL_ABOVE_TAGS_C:g} °C hotter than its tags, which is unverified "
            f"(zones {', '.join(guessed)}); set metal_above_tags_c, or measure the oxide"
        )
