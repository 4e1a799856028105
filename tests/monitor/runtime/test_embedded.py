import contextlib
import json
import resource
import sqlite3

import pytest

from tests.support.chaos import Load, kill_embedded
from tests.support.fleets import report_of, vehicle
from tests.support.processes import Service, eventually, request, run

ROWS = vehicle("a", [10, 20, 20, 35], 100) + vehicle("b", [77.125], 90)
linux_only = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="it needs Linux's prlimit")


@pytest.fixture
def folder(tmp_path):
    """A journal of two batches, after a clean stop."""
    with Service("serve", "--data", tmp_path / "data") as service:
        service.post(ROWS[:6])
        service.post([*ROWS[6:], {"asset": "a"}])
        assert service.stop() == 0
    return tmp_path / "data"


def sql(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / "journal.sqlite")) as database:
        database.executescript(statement)


def test_acknowledged_events_count_once_whenever_the_service_is_killed(tmp_path):
    assert kill_embedded(tmp_path, kills=5) > 250


def test_sigterm_under_load_ends_cleanly_and_keeps_what_was_acknowledged(tmp_path):
    with Service("serve", "--data", tmp_path) as first, Load([first.url], pause=0) as load:
        load.goes_on()
        assert (first.stop(), first.output().count("\n")) == (0, 1)
        with Service("serve", "--data", tmp_path, "--port", first.url.rpartition(":")[2]) as second:
            load.goes_on()
            load.__exit__(None)
            second.shows(report_of(load.acknowledged))


@linux_only
def test_a_full_disk_refuses_writes_keeps_serving_and_recovers(tmp_path):
    more = vehicle("c", range(1, 3000), 3000)
    with Service("serve", "--data", tmp_path) as service:
        service.post(ROWS)
        room = (tmp_path / "journal.sqlite-wal").stat().st_size + 20_000
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        for _ in range(2):
            status, answer = service.post(more)
            assert (status, answer["error"][:29]) == (503, "the journal cannot be written")
        service.shows(report_of(ROWS))
        assert "failureflow_writes_failing 1" in service.get("/metrics")
        assert "failureflow_write_errors_total 2" in service.get("/metrics")
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert service.post(more) == (200, {"accepted": 3001, "repeated": 0, "refused": [], "left_out": 0, "notes": []})
        assert "failureflow_writes_failing 0" in service.get("/metrics")
    with Service("serve", "--data", tmp_path) as service:
        service.shows(report_of(ROWS + more))


def test_a_second_service_is_turned_away_and_a_new_configuration_applies_to_old_events(folder, configure):
    config = 'fleets.f.components.c = { repair = "renewal", predicted.rate = 0.001 }\nlimits.assets = 1'
    with Service("serve", "--data", folder, "--config", configure(config)) as service:
        second = run("serve", "--data", folder, "--port", 0)
        assert (second.returncode, "in use by another" in second.stderr) == (1, True)
        assert service.post(ROWS)[1] == {"accepted": 9, "repeated": 9, "refused": [], "left_out": 0, "notes": []}
        service.shows(report_of(ROWS, config))
        assert "raise limits.assets" in service.post(vehicle("c", [], 1))[1]["refused"][0]["reason"]


def flip_a_digit(folder):
    path = folder / "journal.sqlite"
    path.write_bytes(path.read_bytes().replace(b"77.125", b"77.126"))


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda folder: sql(folder, "PRAGMA user_version = 99"), "from a later version"),
        (lambda folder: sql(folder, "PRAGMA application_id = 7"), "not a journal"),
        (lambda folder: sql(folder, "DELETE FROM chunks"), "a chunk of its history is missing"),
        (lambda folder: sql(folder, "UPDATE chunks SET checksum = checksum + 1"), "does not match its checksum"),
        (
            lambda folder: sql(folder, "UPDATE progress SET folded = 0; DELETE FROM batches WHERE number = 2"),
            "batch 2 is missing",
        ),
        (lambda folder: (sql(folder, "UPDATE progress SET folded = 0"), flip_a_digit(folder)), "match its checksum"),
        (lambda folder: (path := folder / "journal.sqlite").write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (lambda folder: (folder / "journal.sqlite").write_text("asset,type\n" * 100), "is damaged"),
    ],
)
def test_a_damaged_or_later_journal_is_named_and_left_untouched(folder, harm, message):
    harm(folder)
    before = (folder / "journal.sqlite").read_bytes()
    done = run("serve", "--data", folder, "--port", 0)
    assert (done.returncode, done.stderr.count("\n"), message in done.stderr) == (1, 1, True), done.stderr
    assert (folder / "journal.sqlite").read_bytes() == before


def test_backup_finds_damage_in_old_batches_and_export_saves_the_rest(folder, tmp_path):
    flip_a_digit(folder)
    assert "batch 2 does not match" in run("backup", tmp_path / "copy", "--data", folder).stderr
    assert not (tmp_path / "copy").exists()
    saved = run("export", "--data", folder)
    assert (saved.returncode, saved.stdout.count("\n"), "Left out: batch 2" in saved.stderr) == (3, 6, True)


def test_a_backup_of_a_running_service_serves_the_same(folder, tmp_path):
    more = vehicle("c", [1], 5)
    with Service("serve", "--data", folder) as service:
        service.post(more)
        assert run("backup", tmp_path / "copy", "--data", folder).stdout.startswith("12 events")
        assert "holds a journal already" in run("backup", tmp_path / "copy", "--data", folder).stderr
    with Service("serve", "--data", tmp_path / "copy") as service:
        service.shows(report_of(ROWS + more))
        assert len(service.get("/api/v1/refused")) == 1
    assert json.loads(run("export", "--data", folder, "--refused").stdout)["reason"] == "type is missing"


def test_a_start_reads_stored_histories_and_folds_only_the_batches_after_them(tmp_path):
    readings = [{"asset": "a", "type": "reading", "usage": n / 1000} for n in range(60_000)]
    with Service("serve", "--data", tmp_path) as service:
        service.post(readings)
        service.post(ROWS)
    sql(tmp_path, "DELETE FROM batches WHERE number = 1")
    with Service("serve", "--data", tmp_path) as service:
        service.shows(report_of(readings + ROWS))
        assert eventually(lambda: request(service.url + "/-/ready")[0] == 200)


def test_a_backup_is_not_put_beside_the_log_of_an_old_journal(tmp_path):
    with Service("serve", "--data", tmp_path / "data") as service:
        service.post(ROWS)
    (tmp_path / "old").mkdir()
    (tmp_path / "old/journal.sqlite-wal").write_bytes((tmp_path / "data/journal.sqlite-wal").read_bytes())
    assert "or its log" in run("backup", tmp_path / "old", "--data", tmp_path / "data").stderr
