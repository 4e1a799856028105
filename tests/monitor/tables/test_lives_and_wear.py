"""No column that could change a fit is passed over in silence."""

import pytest

from monitor.config import NO_CONFIG, parse_config
from monitor.errors import UserError
from monitor.tables.lives import read_lives
from monitor.tables.wear import read_wear


@pytest.fixture
def read(tmp_path):
    def read_text(text, reader=read_lives, config=NO_CONFIG, **settings):
        (tmp_path / "f").write_text(text)
        said = []
        return reader(tmp_path / "f", config.with_table(settings).table_format, said.append), said[0]

    return read_text


def two_failures_of_three(header, failure, suspension):
    return f"pump,hours,{header}\na,410,{failure}\nb,900,{suspension}\nc,760,{failure}\n"


@pytest.mark.parametrize(
    ("header", "failure", "suspension"),
    [
        ("F or S", "F", "S"),
        ("Stav", "Failed", "right-censored"),
        ("status", "1", "0"),
        ("Event", "TRUE", "FALSE"),
        ("failed", "T", "F"),
        ("Failed?", "yes", "no"),
        ("censored", "0", "1"),
        ("Suspended", "F", "T"),
        ("censored", "F", "C"),
    ],
)
def test_a_status_whose_meaning_is_certain_is_used_and_said(read, header, failure, suspension):
    lives, said = read(two_failures_of_three(header, failure, suspension))
    assert lives.failed.tolist() == [True, False, True]
    assert f'status is "{header}"; it does not read "pump"' in said
    assert f'"{suspension.lower()}" is taken as a suspension' in said


@pytest.mark.parametrize(
    ("header", "failure", "suspension"),
    [("broke", "TRUE", "FALSE"), ("cens", "1", "0"), ("status", "2", "1"), ("Outcome", "leak", "fine")],
)
def test_a_status_in_doubt_is_a_question_that_the_named_settings_answer(read, header, failure, suspension):
    text = two_failures_of_three(header, failure, suspension)
    with pytest.raises(UserError, match=r"table\.failed to"):
        read(text)
    assert read(text, status=header, failed=failure)[0].failed.tolist() == [True, False, True]
    assert read(text, ignore=header)[0].failed.all()
    with pytest.raises(UserError, match="matches none of"):
        read(text, status=header, failed="burst")


def test_two_statuses_are_a_question_and_a_column_of_makes_is_none(read):
    with pytest.raises(UserError, match="may tell failures from suspensions"):
        read("time,failed,censored\n5,1,1\n6,0,0\n")
    assert "so every row is a failure" in read("time,make\n5,A\n6,C\n")[1]


def test_a_mapping_applies_to_lives_and_leaves_events_alone(read):
    config = parse_config(
        '[mappings.p]\ncolumns = { time = "run", status = "why" }\n'
        'types.failure = ["*leak*"]\nleave_out.site = ["test"]'
    )
    lives, said = read("run,why,site\n5,Leaks,a\n6,moved,a\n7,leak,test\n", config=config)
    assert (lives.time.tolist(), lives.failed.tolist()) == ([5, 6], [True, False])
    assert 'the mapping "p" fits it' in said


def test_a_mapping_applies_to_rupture_tests(tmp_path):
    tests = [f"{c},{mpa},{10 ** ((28_000 - 20 * mpa) / (c + 273) - 25)}" for c in (550, 600) for mpa in (60, 90, 120)]
    (tmp_path / "t.csv").write_text("\n".join(["Temp,Load,Life", *tests]))
    config = """mappings.lab.columns = { temperature_c = "Temp", stress_mpa = "Load", rupture_hours = "Life" }
[superheaters.s]
outer_diameter_mm = 38
wall_mm = 5
material = { tests = "t.csv", degree = 1 }
regimes = [{ name = "a", share = 1, pressure_mpa = 12 }]
zones = [{ name = "a", elements = 9, temperature_c = 570 }]"""
    assert parse_config(config, folder=tmp_path).superheaters["s"].material.curve.stress_range_mpa == (60, 120)


def test_a_count_is_used_or_asked_about_and_so_are_mixed_units(read):
    assert read("time,Qty\n5,30\n6,2\n")[0].count.tolist() == [30, 2]
    assert read("n,time\n1,5\n2,6\n")[0].count.tolist() == [1, 1]
    with pytest.raises(UserError, match="may say how many units"):
        read("time,n\n5,30\n6,2\n")
    with pytest.raises(UserError, match="several units"):
        read("time,uom\n5,days\n600,hours\n")


def test_a_row_with_no_upper_is_what_the_rest_of_the_table_shows(read):
    assert read("time,upper\n0,500\n320,320\n500,\n")[0].failed.tolist() == [True, True, False]
    assert read("time,upper\n0,500\n500,inf\n")[0].failed.tolist() == [True, False]
    assert read("time,upper\n0,500\n320,\n")[0].failed.all()
    with pytest.raises(UserError, match="line 3: with no upper"):
        read("time,upper\n0,500\n500,\n")


def test_worn_units_are_told_apart_by_a_serial_and_not_by_case(read):
    rows = "\nLiner A,0,10\nliner  a,9,9\nB,0,10\nB,9,8\n"
    assert read("Serial No.,hours,thickness" + rows, read_wear)[0][0] == ["Liner A", "Liner A", "B", "B"]
    with pytest.raises(UserError, match='"where" may tell several units apart'):
        read("where,hours,thickness" + rows, read_wear)
