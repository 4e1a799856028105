"""A superheater in service, as the terminal and its page both lay it out, in the plant's own units."""

from monitor.assessment.superheater.results import Replacements, Retube, SuperheaterReport
from monitor.units import UNITS
from monitor.views import words
from monitor.views.sheet import Table

_LIMITS = {"failures": "", "wear": "; limited by wear", "tube": "; limited by a measured tube"}


def facts(boiler: SuperheaterReport) -> Table:
    outage, lately = boiler.outage, boiler.remaining_life_if_unchanged
    day = f" ({outage.day})" if outage.day else ""
    has_changed = words.bounds(lately, "h") != words.bounds(boiler.remaining_life, "h")
    life = "Remaining life, as it has run lately" if has_changed else "Remaining life"
    rows = [(life, words.bounds(lately, "h") + _LIMITS[boiler.limited_by])]
    if boiler.test.state == "waiting":
        return Table(rows)
    rows += [
        ("If it returns to the plan", words.bounds(boiler.remaining_life, "h") if has_changed else ""),
        ("Against the prediction", words.finding(boiler.test, "h", boiler.usage)),
        ("True life / calculated life", words.bounds(boiler.life_factor)),
        ("True scatter / stated scatter", words.bounds(boiler.scatter_factor) if boiler.failures > 1 else ""),
        ("Next failure at", words.bounds(boiler.next_failures[0], "h") if boiler.next_failures else ""),
        (
            "Failure before the next outage",
            outage.reason or f"{words.risk(outage.risk)} likely by {words.usage(outage.usage, 'h')}{day}",
        ),
        ("To replace", _to_replace(boiler.replacements)),
        ("Retube", _retube(boiler.retube)),
        ("Next inspection", words.inspection(boiler.inspection, "h")),
        ("Other failures", ", ".join(f"{name}: {count}" for name, count in boiler.other_failures.items())),
    ]
    return Table([row for row in rows if row[1]])


def _to_replace(plan: Replacements) -> str:
    if plan.usage is None:
        return ""
    leak = f"the chance of a leak by {words.usage(plan.until, 'h')}"
    before, after = words.risk(plan.risk_before), words.risk(plan.risk_after)
    said = f"no tube at {words.usage(plan.usage, 'h')}: {leak} is {before}"
    if plan.count:
        unmeasured = ", ".join(f"{count:,} in {zone}" for zone, count in plan.unmeasured.items())
        which = f" (unmeasured: {unmeasured}; a survey would tell which)" if unmeasured else ""
        said = f"{words.count(plan.count, 'tube')}{which} at {words.usage(plan.usage, 'h')}, which takes {leak} "
        said += f"from {before} to {after}"
    return "; ".join(filter(None, [f"{said}, against a target of {100 * plan.target:g}%", plan.reason]))


def _retube(retube: Retube) -> str:
    if retube.cost_of_keeping is None:
        return ""
    day = f" (about {retube.day})" if retube.day else ""
    return (
        f"{retube.reason or f'pays at the outage at {words.number(retube.usage)} h{day}'}. From one outage to the "
        f"next, keeping it now costs {words.rounded(retube.cost_of_keeping, 2)}, and running with retubes "
        f"{words.rounded(retube.cost_with_retubes, 2)} on average"
    )


def replacement_list(boiler: SuperheaterReport, most: int) -> Table:
    plan = boiler.replacements
    rows = [(words.tube_name(tube.zone, tube.element), words.risk(tube.risk)) for tube in plan.tubes[:most]]
    if len(plan.tubes) > most:
        rows.append((f"and {len(plan.tubes) - most:,} more, in the list of tubes", words.NOTHING))
    headers = ["tube", f"if it stays, fails by {words.usage(plan.until, 'h')}"]
    return Table(rows, headers, f"Replace at {words.usage(plan.usage, 'h')}")


def observed_failures(boiler: SuperheaterReport) -> Table:
    rows = [
        (
            str(failure.failure),
            words.number(failure.usage),
            " ".join(filter(None, [failure.zone, failure.element])) or words.NOTHING,
            words.bounds(failure),
            failure.place or words.NOTHING,
        )
        for failure in boiler.observed
    ]
    return Table(rows, ["failure", "at, h", "where", "predicted, h (90%)", "came"])


def surveyed_tubes(boiler: SuperheaterReport, most: int) -> Table:
    units, rows = UNITS[boiler.units], []
    for tube in boiler.tubes[:most]:
        temperature = units.temperature.number(tube.temperature_c)
        if tube.temperature_c_interval:
            temperature += f" ({' to '.join(map(units.temperature.number, tube.temperature_c_interval))})"
        rows.append(
            (
                words.tube_name(tube.zone, tube.element),
                units.wall.number(tube.wall_mm),
                units.oxide.number(tube.oxide_mm),
                temperature,
                units.stress.number(tube.stress_mpa),
                words.life_used(tube.life_fraction),
                words.bounds(tube.remaining_life),
            )
        )
    headers = [
        "tube",
        f"wall, {units.wall.name}",
        f"oxide, {units.oxide.name}",
        f"{units.temperature.name} (95%)",
        units.stress.name,
        "life used",
        "life left, h (90%)",
    ]
    return Table(rows, headers, f"The worst {len(rows)} of {words.count(len(boiler.tubes), 'measured tube')}")


def zones_table(boiler: SuperheaterReport) -> Table:
    units = UNITS[boiler.units]
    rows = [
        (
            name,
            f"{zone.in_service:,}/{zone.elements:,}",
            f"{zone.measured:,}",
            units.temperature.number(zone.temperature_c),
            zone.temperature_from or words.NOTHING,
            units.wall.number(zone.wall_mm),
            units.wall.number(zone.design_wall_mm),
            words.life_used(zone.life_fraction),
            str(zone.failures),
            words.few(zone.expected),
            words.NOTHING if zone.hazard_share is None else f"{zone.hazard_share:.0%}",
        )
        for name, zone in boiler.zones.items()
    ]
    headers = [
        "zone",
        "tubes",
        "measured",
        units.temperature.name,
        "from",
        f"wall, {units.wall.name}",
        "design",
        "life used",
        "failures",
        "expected",
        "of risk",
    ]
    return Table(rows, headers, "Each zone's tubes in service, and its median tube")
