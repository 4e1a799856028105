"""How soon a failure shows in /metrics, under a steady load. A small fleet is the baseline."""

import json
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from tests.benchmarks._load import CONFIG, bodies, metric, post_all, stream
from tests.support.processes import Service, eventually
from tests.support.tables import table

RATE, SECONDS, RUNS = 2000, 40, 3


def _one_run(vehicles):
    past = 50 * vehicles
    rows = list(stream(vehicles, past + RATE * SECONDS, failures=0.2))
    earlier, later = rows[: vehicles + past], list(bodies(rows[vehicles + past :], RATE // 10))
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
    delays = answered[np.searchsorted(shown, totals)] - posted
    return [*np.percentile(delays, [50, 99]), np.percentile(answered - asked, 99)]


def main():
    rows = []
    for vehicles in (1000, 10_000):
        runs = np.array([_one_run(vehicles) for _ in range(RUNS)])
        spread = f"{runs[:, 1].min():.2f} to {runs[:, 1].max():.2f}"
        median, slow, scrape = (f"{figure:.2f}" for figure in np.median(runs, axis=0))
        rows.append((f"{vehicles:,}", median, slow, spread, scrape))
    headers = ["vehicles", "median s", "99th percentile", "its range over the runs", "a scrape's 99th percentile"]
    table("Latency", headers, rows)
