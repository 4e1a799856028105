"""Simulated events in bulk, and what a process has used."""

import http.client
import os
import re
import time
from itertools import islice
from pathlib import Path

import msgspec
import numpy as np

CONFIG = """[fleets.f]
unit = "km"
mission = { usage = 300, running_hours = 14, allowed_hours = 16, minimum = 0.9 }
"""
COMPONENTS = "brakes", "doors", "engine"


def stream(vehicles, events, failures=0.1, seed=1):
    """Starts, and then dated readings and failures of random vehicles, each about 1,000 km after its last."""
    random, usage = np.random.default_rng(seed), [0] * vehicles
    yield from ({"asset": f"v{n}", "type": "start", "usage": 0, "fleet": "f"} for n in range(vehicles))
    for n, kind in zip(random.integers(0, vehicles, events).tolist(), random.random(events).tolist(), strict=True):
        usage[n] += 1000
        row = {"asset": f"v{n}", "type": "reading", "usage": usage[n] - int(kind * 1e6) % 1000}
        row["time"] = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(1.4e9 + 20 * row["usage"]))
        if kind < failures:
            row |= {"type": "failure", "component": COMPONENTS[int(kind * 1e5) % 3], "repair_hours": 0.5 + n % 7 / 4}
        yield row


def bodies(rows, size):
    """Each is made when it is asked for, so that the rows are never all in memory."""
    rows = iter(rows)
    while some := list(islice(rows, size)):
        yield msgspec.json.encode(some)


def post_all(service, requests):
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"))
    for body in requests:
        connection.request("POST", "/api/v1/events", body)
        response = connection.getresponse()
        assert response.status == 200 and b'"refused":[]' in response.read()
    connection.close()


def metric(service, name):
    return sum(map(float, re.findall(rf"^{name}\S* (\S+)$", service.get("/metrics"), re.MULTILINE)))


def cpu_seconds(service):
    fields = Path(f"/proc/{service.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def peak_mib(service):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{service.process.pid}/status").read_text())[1]) / 1024


def children(service):
    """The ids of the processes that it has started."""
    lists = Path(f"/proc/{service.process.pid}/task").glob("*/children")
    return [int(pid) for path in lists for pid in path.read_text().split()]


def resident_mib(pid):
    found = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0
