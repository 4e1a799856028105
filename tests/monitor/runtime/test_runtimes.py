"""What holds in both runtimes."""

import functools
import json
import random
import tomllib
import urllib.parse

import pandas as pd
import pytest

from tests.support.fleets import report_of, vehicle
from tests.support.needs import MAPPINGS, data
from tests.support.plant import PLANT
from tests.support.processes import Service, eventually, request, run
from tests.support.real_fleets import BUS_CONFIG
from tests.support.superheaters import CONFIG, failure_rows


def test_the_bus_file_gives_the_same_assessment_shuffled_twice_and_after_a_kill(runtime, configure, tmp_path):
    config, buses = configure(BUS_CONFIG), data("events/bus_engines.csv")
    expected = json.loads(run("report", buses, "--config", config, "--json").stdout)
    assert expected["fleets"]["bus_engines"]["failures"] == 124
    header, *rows = buses.read_text().splitlines()
    random.Random(1).shuffle(rows)
    with Service("serve", "--config", config, *runtime) as service:
        for first in range(0, len(rows), 40):
            assert service.post("\n".join([header, *rows[first : first + 40]]).encode())[0] == 200
        service.shows(expected)
        destination = runtime if runtime[0] == "--broker" else ["--url", service.url]
        sent = run("send", buses, *destination, "--config", config)
        # Only the workers find out what Kafka held already.
        tally = "448 taken, 0 repeated" if runtime[0] == "--broker" else "0 taken, 448 repeated"
        assert (sent.returncode, sent.stdout) == (0, f"Rows: {tally}, 0 left out, 0 refused\n"), sent.stderr
        eventually(lambda: 'failureflow_events_total{outcome="repeated"} 448' in service.get("/metrics"))
        assert service.get("/api/v1/report") == expected
    with Service("serve", "--config", config, *runtime) as service:
        assert service.ready().get("/api/v1/report") == expected
        assert service.stop() == 0


def test_bad_events_are_refused_and_kept_while_their_neighbours_go_through(runtime, configure, tmp_path):
    config = configure()
    orders = tmp_path / "orders.csv"
    orders.write_text("asset,type,usage\nb,failure,12O00\nb,failure,7\n")
    with Service("serve", "--config", config, *runtime) as service:
        lines = b'{"asset": "a", "type": "failure", "usage": 5}\n{"asset": "a", "type": "falure"}\n'
        status, receipt = service.post(lines)
        assert (status, receipt["accepted"]) == (200, 1)
        assert receipt["refused"][0]["place"] == "request line 2"
        assert service.post({"asset": "a"})[0] == 422
        assert service.post(b"[{")[0] == 400
        sent = run("send", orders, "--url", service.url)
        assert sent.returncode == 3
        assert 'orders.csv line 2: usage "12O00" is not a number' in sent.stderr
        eventually(lambda: service.get("/api/v1/fleets/default")["failures"] == 2)
        assert 'failureflow_events_total{outcome="refused"} 4' in service.get("/metrics")
        service.stop()
    with Service("serve", "--config", config, *runtime) as service:
        eventually(lambda: len(service.get("/api/v1/refused")) == 4)
        assert [each["record"] for each in service.get("/api/v1/refused")][2:] == ["[{", "b,failure,12O00"]


def test_corrections_and_moves_between_fleets_show_live(runtime, configure):
    name = 'a/b "č" <i>?#%'
    rows = [*vehicle(name, [], 100, fleet="north"), *vehicle("other", [4], 100, fleet="north")]
    steps = [
        {"asset": name, "type": "failure", "usage": 900, "id": "w1"},
        {"asset": name, "type": "failure", "usage": 90, "id": "w1", "revision": 1},
        {"asset": name, "type": "reading", "usage": 200, "id": "r", "fleet": "south"},
        {"asset": name, "type": "failure", "usage": 150},
        {"asset": name, "type": "retract", "id": "r"},
        {"asset": name, "type": "retract", "id": "w1"},
        {"asset": "third", "type": "failure", "usage": 1, "id": "x", "fleet": "south"},
        {"asset": "third", "type": "reading", "usage": 5},
        {"asset": "third", "type": "retract", "id": "x"},
    ]
    with Service("serve", "--config", configure(), *runtime) as service:
        service.post(rows)
        for step in steps:
            rows.append(step)
            service.post(step)
            service.shows(report_of(rows))
        asset = service.get("/api/v1/assets/" + urllib.parse.quote(name, safe=""))
        assert (asset["fleet"], asset["failures"], asset["usage"]) == ("north", 1, 150)
        assert request(service.url + "/api/v1/fleets/south")[0] == 404
        assert request(service.url + "/-/healthy")[0] == 200


def test_a_superheater_is_assessed_live_and_an_unknown_zone_is_refused(runtime, configure):
    rows = [row | {"fleet": "plant"} for row in failure_rows([50_000, 52_000, 53_000], ["hot", "middle", None])]
    with Service("serve", "--config", configure(CONFIG), *runtime) as service:
        service.shows(report_of([], CONFIG))
        _, receipt = service.post([*rows, *failure_rows([54_000], ["warm"])])
        assert 'no zone "warm"' in receipt["refused"][0]["reason"]
        service.shows(report_of(rows, CONFIG))
        assert 'failureflow_superheater_alarm{superheater="sh2"} 1' in service.get("/metrics")


def test_a_dispatcher_can_ask_about_any_job_and_lives_are_studied_apart(runtime, configure):
    rows = [
        row
        for name, n in (("worst", 9), ("best", 1), ("middle", 5))
        for row in vehicle(name, range(7 * n, 7 * n + n), 100)
    ]
    rows += [*vehicle("gone", [], 100), {"asset": "gone", "type": "end"}]
    job = "usage=10&running_hours=5&allowed_hours=6&repair_time=exponential:1"
    with Service("serve", "--config", configure(), *runtime) as service:
        service.post(rows)
        service.shows(report_of(rows))
        ranked = service.get(f"/api/v1/dispatch?fleet=f&{job}")["vehicles"]
        assert [each["asset"] for each in ranked] == ["best", "middle", "worst"]
        detail = service.get(f"/api/v1/mission?asset=worst&max_repairs=2&{job}")
        assert len(detail["ways"]) == 5
        assert ranked[2]["probability"] - 0.01 < detail["probability"] < ranked[2]["probability"]
        for query, status, message in [("fleet=f", 400, "usage is missing"), ("fleet=g", 404, "no fleet")]:
            answer = request(f"{service.url}/api/v1/dispatch?{query}")
            assert (answer[0], message in answer[1].decode()) == (status, True)
        study = eventually(lambda: service.get("/api/v1/lives?fleet=f")["c"])
        eventually(
            lambda: (
                service.get("/api/v1/lives?fleet=f")["c"]["likelihood"]
                == report_of(rows)["fleets"]["f"]["components"]["c"]["weibull"]
            )
        )
        assert study["method"] == "mle"


def test_a_register_is_durable_and_a_later_one_moves_a_vehicle(runtime, configure, tmp_path):
    config, later = configure(), tmp_path / "later.csv"
    later.write_text("asset,depot\nA,south\n")

    def shows_the_move(service):
        assets = service.get("/api/v1/report")["assets"]
        found = {name: (a["fleet"], a["failures"], a["exposure"], a["attributes"]) for name, a in assets.items()}
        assert found == {"a": ("f", 1, 100, {"depot": "south"}), "b": ("f", 0, 700, {"depot": "north"})}
        return True

    with Service("serve", "--config", config, *runtime) as service:
        destination = runtime if runtime[0] == "--broker" else ["--url", service.url]
        sent = run("send", "--assets", later, "--as-of", "2026-06-01", *destination, "--config", config)
        assert sent.returncode == 0, sent.stderr
        earlier = b"asset,depot,km\na,north,\nb,north,700\n"
        assert request(service.url + "/api/v1/assets?as_of=2026-01-01", earlier)[0] == 200
        assert request(service.url + "/api/v1/assets?as_of=2026-02-01", earlier)[0] == 200
        assert request(service.url + "/api/v1/assets?as_of=soon", earlier)[0] == 400
        eventually(lambda: service.get("/api/v1/fleets/default")["assets"] == 2)
        # Once there is a fleet, the asset that is only in the register joins it.
        service.post(vehicle("a", [5], 100))
        eventually(lambda: shows_the_move(service))
    with Service("serve", "--config", config, *runtime) as service:
        eventually(lambda: shows_the_move(service))


@pytest.mark.long
def test_a_plants_files_give_the_same_assessment_posted_sent_again_and_after_a_kill(runtime, configure):
    config, files = configure((PLANT / "plant.toml").read_text()), sorted(PLANT.glob("*.csv"))
    expected = json.loads(run("report", *files, "--config", config, "--json").stdout)
    assert expected["superheaters"]["sh1"]["replacements"]["tubes"]
    with Service("serve", "--config", config, *runtime) as service:
        for file in reversed(files):
            assert request(f"{service.url}/api/v1/events?source={file.name}", file.read_bytes())[0] == 200
        service.shows(expected)
        destination = runtime if runtime[0] == "--broker" else ["--url", service.url]
        assert run("send", *files, *destination, "--config", config).returncode == 0
        eventually(lambda: 'failureflow_events_total{outcome="repeated"} 1342' in service.get("/metrics"))
    with Service("serve", "--config", config, *runtime) as service:
        service.ready().shows(expected)


@functools.cache
def cincinnati():
    """The arguments that name its files, and its report."""
    orders, register = (data(f"fleets/cincinnati/{name}") for name in ("fact_work_orders.zip", "dim_asset.csv"))
    files = orders, "--assets", register
    return files, json.loads(run("report", *files, "--config", MAPPINGS / "cincinnati.toml", "--json").stdout)


@pytest.mark.long
def test_a_whole_city_goes_in_unedited_with_the_same_result(runtime, configure):
    (files, expected), mapping = cincinnati(), (MAPPINGS / "cincinnati.toml").read_text()
    orders, register = (
        pd.read_csv(files[0], sep=";", decimal=",", dtype={"asset_id": str}),
        pd.read_csv(files[2], sep=";"),
    )
    preventive = tomllib.loads(mapping)["mappings"]["cincinnati"]["leave_out"]["job_type_id"]
    repairs = orders[~orders["job_type_id"].isin(preventive)]
    fleet = expected["fleets"]["cincinnati"]
    assert (len(orders), fleet["assets"], fleet["failures"]) == (332_420, len(register), len(repairs))
    assert fleet["jobs"]["cost"] == pytest.approx(repairs["total_cost"].sum())
    failed = {name: vehicle["failures"] for name, vehicle in expected["assets"].items() if vehicle["failures"]}
    assert failed == repairs["asset_id"].value_counts().to_dict()

    config = configure(mapping)
    with Service("serve", "--config", config, *runtime) as service:
        destination = runtime if runtime[0] == "--broker" else ["--url", service.url]
        sent = run("send", *files, *destination, "--config", config)
        assert sent.returncode == 0, sent.stderr
        eventually(lambda: service.get("/api/v1/fleets/cincinnati") == fleet, 180)
        service.shows(expected)
