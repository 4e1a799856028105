"""Simulated equipment for the demo. Nothing here is real data."""

import asyncio
from collections.abc import Iterator
from importlib.resources import files

import msgspec

from monitor.config import Config, parse_config
from monitor.demo.buses import Row, bus_weeks
from monitor.demo.superheater import NAME, superheater_weeks
from monitor.events.decode import decode
from monitor.runtime.http.intake import Take

BANNER = "This is a demo. All of its equipment and events are simulated, and three years play out in its first minute."
_WEEKS_AT_THE_START = 70
_SECONDS_A_WEEK = 0.4


def _config_text() -> str:
    return files("monitor.demo").joinpath("demo.toml").read_text(encoding="utf-8")


def demo_config() -> Config:
    return parse_config(_config_text())


def _weeks() -> Iterator[list[Row]]:
    for buses, superheater in zip(bus_weeks(), superheater_weeks(demo_config().superheaters[NAME]), strict=True):
        yield buses + superheater


def demo_files() -> dict[str, str]:
    """The whole simulation and its configuration, by the name of each file."""
    lines = (msgspec.json.encode(row).decode() + "\n" for week in _weeks() for row in week)
    return {"events.jsonl": "".join(lines), "config.toml": _config_text()}


async def feed(take: Take) -> None:
    """A past at once, and then week by week until the simulation ends."""
    config, waiting = demo_config(), list[Row]()
    for week, rows in enumerate(_weeks()):
        waiting += rows
        if week >= _WEEKS_AT_THE_START:
            await take(decode(msgspec.json.encode(waiting), f"simulated week {week}", config))
            waiting = []
            await asyncio.sleep(_SECONDS_A_WEEK)
