"""Life from wear, and the remnant-life statement."""

from msgspec.structs import replace

from models.wear.rates import WearLife, WearTest
from monitor.assessment.studies.statement import Statement
from monitor.assessment.studies.wear import WearStudy
from monitor.assessment.wear import Wear
from monitor.units import UNITS, Units
from monitor.views import words
from monitor.views.charts import wear as charts
from monitor.views.sheet import Caution, Heading, Sheet, Table

_MOST_UNITS = 50
_FITNESS = {
    "fit": "Fit for service until its next inspection",
    "fit with reservations": "Fit for service, with reservations",
    "not fit": "Not fit for service",
    "not known": "Fitness cannot be stated",
    "out of service": "It has left service",
}


def life_facts(life: WearLife, unit: str = "") -> list[tuple[str, str]]:
    sure = f"with {100 * life.confidence:g}% confidence"
    return [
        (
            "Life at the mean rate of wear",
            f"{words.number(life.mean)}{unit}, and at least {words.number(life.mean_lower)} {sure}",
        ),
        (
            f"Life that {100 * life.share:g}% reach",
            f"{words.number(life.guaranteed)}{unit}, and at least {words.number(life.guaranteed_lower)} {sure}",
        ),
    ]


def _verdict(test: WearTest) -> str:
    if not test.accepted:
        return "rejected: the mean rate is too high"
    return "accepted, and shown to be met" if test.proven else "accepted: not shown to be missed, nor shown to be met"


def wear_sheet(study: WearStudy) -> Sheet:
    facts = life_facts(study.life) if study.life else [("Life across units", study.reasons["life"])]
    if study.life:
        facts.append(
            (
                "That bound by the classic formula",
                f"{words.number(study.life.guaranteed_lower_classic)}, which runs high",
            )
        )
    if rates := study.rates:
        facts.append(
            (
                "Rate towards the limit",
                f"mean {rates.mean:.5g}, standard deviation {rates.sd:.5g}, of {rates.count:,} units",
            )
        )
    normal = study.normality
    facts.append(
        (
            "Shapiro-Wilk test of the rates",
            f"W = {normal.statistic:.4f}, p = {normal.p_value:.2g}" if normal else study.reasons["normality"],
        )
    )
    if study.required_life:
        test = study.test
        figures = (
            f"; t = {test.t:.5g} against {test.critical:.4f}, for an allowed rate of {test.allowed_rate:.5g}"
            if test
            else ""
        )
        facts.append(
            (
                f"Required life of {words.number(study.required_life)}",
                _verdict(test) + figures if test else study.reasons["life"],
            )
        )
    rows = [
        (
            name,
            words.number(x.initial, 4),
            words.number(x.rate, 5),
            words.number(x.rate_error, 2),
            x.reason or words.number(x.life),
        )
        for name, x in sorted(study.units.items(), key=lambda each: (each[1].life is not None, each[1].life or 0))
    ]
    return [
        Heading(
            f"{words.count(len(study.units), 'unit')}, from {words.number(study.initial, 4)} to a limit of "
            f"{study.limit:g}"
        ),
        *map(Caution, study.warnings),
        Table(facts),
        charts.wear_lines(study),
        *charts.rates_on_normal_paper(study),
        Table(
            rows[:_MOST_UNITS], ["unit", "initial", "rate", "its standard error", "life"], "The shortest lives first"
        ),
        *["--json lists all the units."] * (len(rows) > _MOST_UNITS),
    ]


def walls_in(units: Units, walls: dict[str, Wear]) -> dict[str, Wear]:
    """From mm."""

    def converted(mm: float) -> float:
        return round(units.wall.of_si(mm), 4)

    return {
        zone: replace(
            wall,
            measurements=[(usage, converted(mm)) for usage, mm in wall.measurements],
            initial=converted(wall.initial),
            limit=converted(wall.limit),
            rate=wall.rate and units.wall.of_si(wall.rate),
        )
        for zone, wall in walls.items()
    }


def wear_table(places: dict[str, Wear], unit: str | None) -> Table:
    units = words.unit_name(unit)
    rows = [
        (
            f"{name}, {each.element}" if each.element else name,
            f"{each.measurements[-1][1]:g} at {words.usage(each.measurements[-1][0], unit)}"
            if each.measurements
            else "not since it was fitted",
            f"{each.limit:g}",
            words.number(each.rate and 1000 * each.rate),
            words.bounds(each.remaining_life),
        )
        for name, each in places.items()
    ]
    return Table(
        rows, ["most worn place", "last measured", "limit", f"change per 1,000 {units}", f"to the limit, {units} (90%)"]
    )


def statement_sheet(own: Statement) -> Sheet:
    life, units = own.remaining_life, words.unit_name(own.unit)
    facts = [
        ("As of", words.usage(own.usage, own.unit) + (f", on {own.day}" if own.day else "")),
        ("Limiting location", own.location or words.NOTHING),
        ("Limiting mechanism", own.mechanism or words.NOTHING),
        ("Remaining life (90% interval)", words.bounds(life, units)),
        ("Its lower bound (95% sure)", words.NOTHING if life.lower is None else f"{words.rounded(life.lower)} {units}"),
        ("Last inspection", words.usage(own.inspection.last_usage, own.unit)),
        ("Next inspection", words.inspection(own.inspection, own.unit)),
        ("Failures in service", words.finding(own.test, own.unit, own.usage)),
    ]
    wear, measure = own.wear, "measured value"
    if own.units == "us":
        wear, measure = walls_in(UNITS["us"], wear), f"wall, {UNITS['us'].wall.name}"
    worst = [charts.wear_in_service(name, place, own.usage, own.unit, measure) for name, place in wear.items()]
    return [
        Heading(_FITNESS[own.fitness]),
        *[words.sentence("; ".join(own.grounds))] * bool(own.grounds),
        Table(facts),
        wear_table(wear, own.unit),
        *map(Caution, own.warnings[:10]),
        *sorted(worst, key=lambda each: each.title != f"Wear of {own.location}")[:1],
        "This is calculated from the recorded events and the configuration, for service that goes on as "
        "recorded or as planned, whichever is harder. "
        "It knows nothing of what was not measured. It supports an inspector's judgement and does not replace it.",
    ]
