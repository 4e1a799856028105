"""How long the dashboard takes to answer for a fleet of 100,000, with two attributes and three years of dates."""

import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks._load import CONFIG, bodies, post_all, stream
from tests.benchmarks._timing import seconds
from tests.support.processes import Service, eventually
from tests.support.tables import table

PATHS = (
    "/",
    "/fleet?name=f",
    "/fleet?name=f&search=v123&sort=usage",
    "/fleet?name=f&sort=next",
    "/fleet?name=f&where.depot=d1&component=doors",
    "/asset?name=v7",
    "/api/v1/dispatch?fleet=f",
)


def main():
    rows = list(stream(100_000, 300_000, failures=0.5))
    for number, row in enumerate(rows):
        if row["type"] == "start":
            row["attributes"] = {"depot": f"d{number % 12}", "make": f"m{number % 7}"}
        else:
            row["time"] = str(np.datetime64("2023-01-01") + 1095 * (number - 100_000) // 300_000)
    failures = sum(each["type"] == "failure" for each in rows)
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder) / "f.toml").write_text(CONFIG)
        with Service("serve", "--data", folder, "--config", config) as service:
            post_all(service, bodies(rows, 10_000))
            eventually(lambda: service.get("/api/v1/fleets/f")["failures"] == failures, 300)
            found = [(f"`{path}`", f"{seconds(lambda path=path: service.get(path), 3):.2f}") for path in PATHS]
    table("Pages", ["path", "seconds"], found)
