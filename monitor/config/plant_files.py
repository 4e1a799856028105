"""How to read what a plant has on a superheater: a historian's export, and surveys in the form of grids."""

import datetime
from typing import Literal

from monitor.config.build import Amount, Count, Positive, Section


class Historian(Section, frozen=True):
    time: str = "Timestamp"
    pressure: str | None = None
    pressure_unit: Literal["MPa", "bar", "kPa", "psi"] | None = None
    temperature_unit: Literal["C", "F"] | None = None
    longest_gap_hours: Positive = 6.0
    revision: Count = 0


class Grid(Section, frozen=True, kw_only=True):
    file: str
    sheet: str | None = None
    of: Literal["wall", "oxide"]
    unit: Literal["mm", "in", "mils"] | None = None
    usage: Amount | None = None
    date: datetime.date | None = None
    zone: str | None = None
    rows: str = "Platen"
    columns: str | None = None
    values: str | None = None
    element: str = "P{row}-T{column}"

    def __post_init__(self) -> None:
        if self.usage is None and self.date is None:
            raise ValueError("give the usage at the survey, or its date, or both")
        if bool(self.columns) != bool(self.values):
            raise ValueError("give both columns and values, or neither")
        if "{row}" not in self.element and "{column}" not in self.element:
            raise ValueError("element names each tube, and must hold {row} or {column}")
