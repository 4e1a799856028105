"""A fleet's key figures, its ranking by an attribute, and its campaigns."""

from collections.abc import Callable
from typing import NamedTuple

from monitor.assessment.fleet.results import FleetReport
from monitor.assessment.studies.key_figures import KeyFigures, Totals
from monitor.assessment.studies.ranking import RankedValue, Ranking
from monitor.views import words
from monitor.views.sheet import Sheet, Table

_WORTH_A_SENTENCE = 1.4


class Tile(NamedTuple):
    name: str
    value: str
    note: str


def span_of(figures: KeyFigures) -> str:
    return "the last 365 days" if figures.months is not None and len(figures.months) > 12 else "the whole record"


def tiles(figures: KeyFigures, unit: str | None, target: float | None) -> list[Tile]:
    now, before = figures.latest, figures.year_before

    def tile(name: str, of: Callable[[Totals], float | None], show: Callable[[float], str], *notes: str) -> list[Tile]:
        if (value := of(now)) is None:
            return []
        if before and (earlier := of(before)) is not None:
            change = f" ({value / earlier - 1:+.0%})" if earlier and name != "Availability" else ""
            notes = (f"the year before {show(earlier)}{change}", *notes)
        return [Tile(name, show(value), "; ".join(filter(None, notes)))]

    def given_by(jobs: int) -> str:
        return f"from {jobs:,} of {now.jobs:,} jobs" * (jobs < now.jobs)

    def hours(value: float) -> str:
        return words.duration(value) if value < 1 else f"{words.rounded(value, 2 if value < 100 else 3)} h"

    def in_units(value: float) -> str:
        return f"{words.rounded(value)} {words.unit_name(unit)}"

    aim = f"{'meets' if (now.mtbf or 0) >= target else 'below'} the target of {in_units(target)}" if target else ""
    return [
        *tile("Failures", lambda totals: totals.failures, words.number),
        *tile(words.mtbf_name(unit)[0], lambda totals: totals.mtbf, in_units, aim),
        *tile("Availability", lambda totals: totals.availability, words.percent),
        *tile("MTTR", lambda totals: totals.mttr, hours),
        *tile("Downtime", lambda totals: totals.downtime_hours, hours, given_by(now.with_downtime)),
        *tile("Cost", lambda totals: totals.cost, words.rounded, given_by(now.with_cost)),
    ]


def shown_values(ranking: Ranking, most: int) -> list[RankedValue]:
    """Of a long list, the clearest of the worst and of the best. A small cohort's luck puts it among neither."""
    worst = sorted(ranking.values, key=lambda each: -each.ratio_interval[0])
    best = sorted(worst[most - most // 4 :], key=lambda each: each.ratio_interval[1])
    chosen = {each.value for each in worst[: most - most // 4] + best[: most // 4]}
    return [each for each in ranking.values if each.value in chosen]


def ranking_sheet(ranking: Ranking, unit: str | None, most: int) -> Sheet:
    return [_ranking_table(ranking, unit, most), *_contrast(ranking, unit)]


def _contrast(ranking: Ranking, unit: str | None) -> Sheet:
    """The plain rates of the large cohorts, and how much of their difference is left once it is adjusted."""
    total = sum(each.exposure for each in ranking.values)
    large = [each for each in ranking.values if each.value and each.failures >= 20 and each.exposure >= total / 20]
    if len(large) < 2:
        return []
    worst, *_, best = sorted(large, key=lambda each: each.exposure / each.failures)
    longest, shortest = (each.exposure / each.failures for each in (best, worst))
    if longest < _WORTH_A_SENTENCE * shortest:
        return []
    said = (
        f"As recorded, {best.value} fails least: once in {words.rounded(longest)} {words.unit_name(unit)}, where "
        f"{worst.value} fails once in {words.rounded(shortest)}, "
        f"or {words.number(longest / shortest, 2)} times as often."
    )
    if best.ratio and worst.ratio / best.ratio < longest / shortest / _WORTH_A_SENTENCE:
        said += (
            f" At equal age and in the same months that is {words.number(worst.ratio / best.ratio, 2)} times. The rest "
            "goes with their ages, or with the years in which they ran."
        )
    return [said]


def _ranking_table(ranking: Ranking, unit: str | None, most: int) -> Table:
    values, units = shown_values(ranking, most), words.unit_name(unit)
    has_costs, has_dates = any(each.cost for each in values), any(each.first for each in values)
    headers = [
        ranking.attribute,
        "times the average (95%)",
        "in service",
        "failures",
        f"{words.mtbf_name(unit)[0]}, {units}",
    ]
    rows = []
    for each in values:
        lower, upper = (words.few(end) if end else "0" for end in each.ratio_interval)
        row = [
            each.value or "others",
            f"{words.few(each.ratio)} ({lower} to {upper})",
            f"{each.in_service:,} of {each.vehicles:,}",
        ]
        row += [f"{each.failures:,}", words.rounded(each.exposure / each.failures if each.failures else None)]
        years = f"{each.first.year} to {each.last.year}" if each.first and each.last else words.NOTHING
        rows.append(row + [words.rounded(each.cost)] * has_costs + [years] * has_dates)
    title = "Over the whole record, at equal age and in the same months"
    if len(values) < len(ranking.values):
        title += f": the worst and the best of {len(ranking.values):,}"
    return Table(rows, headers + ["cost"] * has_costs + ["jobs in"] * has_dates, title)


def campaigns_table(fleet: FleetReport) -> Table:
    rows = []
    for each in fleet.campaigns:
        dates = f"{each.first} to {each.last}" if each.first != each.last else str(each.first or words.NOTHING)
        rows.append((each.name or "not named", each.component, str(each.vehicles), dates, words.recovery(each.result)))
    return Table(rows, ["campaign", "component", "vehicles", "when", "result"], "Did the repair campaigns work?")
