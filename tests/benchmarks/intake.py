"""Durable intake over HTTP, beside bare decoding and insertion."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

import msgspec

from tests.benchmarks._load import bodies, post_all, stream
from tests.benchmarks._timing import seconds
from tests.support.processes import Service
from tests.support.tables import table

VEHICLES, EVENTS = 1000, 600_000


class Row(msgspec.Struct):
    asset: str
    type: str
    usage: float
    time: str | None = None
    fleet: str | None = None
    component: str | None = None
    repair_hours: float | None = None


def _bare(requests, path):
    decode = msgspec.json.Decoder(list[Row]).decode
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE e (a, b, c, d, e, f, g)"
        )
        for body in requests:
            with database:
                database.executemany(
                    "INSERT INTO e VALUES (?, ?, ?, ?, ?, ?, ?)", map(msgspec.structs.astuple, decode(body))
                )


def _rates(size):
    requests = list(bodies(stream(VEHICLES, EVENTS - VEHICLES), size))
    with tempfile.TemporaryDirectory() as folder, Service("serve", "--data", folder) as service:
        service.ready()
        bare = EVENTS / seconds(lambda: _bare(requests, Path(folder) / "bare.sqlite"))
        ours = EVENTS / seconds(lambda: post_all(service, requests))
    return f"{size:,}", f"{bare:,.0f}", f"{ours:,.0f}", f"{ours / bare:.2f}"


def main():
    table(
        "Embedded intake",
        ["events a request", "bare, a second", "the service", "ratio"],
        map(_rates, (500, 2000, 10_000)),
    )
