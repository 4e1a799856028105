"""The ranked list of measured tubes, for a spreadsheet."""

from collections.abc import Iterator

from monitor.assessment.superheater.results import SuperheaterReport
from monitor.units import UNITS, Unit, Units
from monitor.views.spreadsheet import to_csv


def tubes_csv(superheaters: dict[str, SuperheaterReport]) -> bytes:
    """In US units if all of them are shown in those. Tubes to replace that were not measured have a row by zone."""
    units = UNITS["us" if {boiler.units for boiler in superheaters.values()} == {"us"} else "si"]
    degrees = units.temperature.name.strip("°").lower()
    headers = [
        *("superheater", "zone", "element", "replace", "rank", "platen", "row", "measured_at_h"),
        *(f"wall_{units.wall.name}", f"oxide_{units.oxide.name}"),
        *(f"temperature{end}_{degrees}" for end in ("", "_lower", "_upper")),
        *(f"stress_{units.stress.name.lower()}", "life_fraction"),
        *("life_left_lower_h", "life_left_h", "life_left_upper_h", "risk_before_next_outage"),
    ]
    rows = (row for name, boiler in superheaters.items() for row in _rows(name, boiler, units))
    return to_csv(headers, (row + [None] * (len(headers) - len(row)) for row in rows))


def _rows(name: str, boiler: SuperheaterReport, units: Units) -> Iterator[list[object]]:
    for rank, tube in enumerate(boiler.tubes, 1):
        temperatures = tube.temperature_c, *(tube.temperature_c_interval or (None, None))
        life = tube.remaining_life
        yield [
            *(name, tube.zone, tube.element, int(tube.replace), rank, tube.platen, tube.row, tube.usage),
            *(_converted(tube.wall_mm, units.wall), _converted(tube.oxide_mm, units.oxide)),
            *(_converted(degrees, units.temperature) for degrees in temperatures),
            *(_converted(tube.stress_mpa, units.stress), round(tube.life_fraction, 4)),
            *(None if hours is None else round(hours) for hours in (life.lower, life.median, life.upper)),
            round(tube.risk, 5),
        ]
    for zone, count in boiler.replacements.unmeasured.items():
        yield [name, zone, "unmeasured tubes", count]


def _converted(value: float | None, unit: Unit) -> float | None:
    return None if value is None else round(unit.of_si(value), unit.decimals + 1)
