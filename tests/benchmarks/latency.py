"""How soon a failure shows in /metrics, with 10,000 vehicles under steady load."""

import json
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from tests.benchmarks._load import CONFIG, bodies, metric, post_all, stream
from tests.support.processes import Service, eventually
from tests.support.tables import table

VEHICLES, SECONDS = 10_000, 60


def _rows(rate):
    past = 50 * VEHICLES
    rows = list(stream(VEHICLES, past + rate * SECONDS, failures=0.2))
    earlier, later = rows[: VEHICLES + past], list(bodies(rows[VEHICLES + past :], rate // 10))
    failures, sent, seen = sum(each["type"] == "failure" for each in earlier), [], []
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder) / "f.toml").write_text(CONFIG)
        with Service("serve", "--data", folder, "--config", config) as service:
            post_all(service, bodies(earlier, 10_000))
            eventually(lambda: metric(service, "failureflow_component_failures") == failures)

            def load():
                began, total = time.perf_counter(), failures
                for number, body in enumerate(later):
                    time.sleep(max(began + number / 10 - time.perf_counter(), 0))
                    total += sum(each["type"] == "failure" for each in json.loads(body))
                    sent.append((time.perf_counter(), total))
                    post_all(service, [body])

            (loading := threading.Thread(target=load)).start()
            while loading.is_alive() or seen[-1][2] < sent[-1][1]:
                asked, shown = time.perf_counter(), metric(service, "failureflow_component_failures")
                seen.append((asked, time.perf_counter(), shown))
                time.sleep(0.1)
    (posted, totals), (asked, answered, shown) = np.array(sent).T, np.array(seen).T
    delays = {
        "from a post until /metrics shows it": answered[np.searchsorted(shown, totals)] - posted,
        "a scrape": answered - asked,
    }
    for name, each in delays.items():
        yield f"{rate:,}", name, *(f"{x:.2f}" for x in np.percentile(each, [50, 99, 100]))


def main():
    headers = ["events a second", "seconds", "median", "99th percentile", "longest"]
    table("Latency", headers, (row for rate in (500, 2000) for row in _rows(rate)))
