"""The table reader, seen through the simplest table: a speed profile."""

import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.speed_profile import read_profile
from safety_analysis.inputs.table import reader, xlsx_file
from safety_analysis.inputs.table.options import TableOptions
from tests.safety_analysis.inputs.files import save_csv, save_xlsx

HEADER = ["time_s", "speed_mps"]
POINTS = ((0, 0.5), (1.5, 0.5), (3, -0.25))
CLEAN = "time_s,speed_mps\n0,0.5\n1.5,0.5\n3,-0.25\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "profile.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_profile(path, TableOptions(**options))

    return read_content


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp949"])
def test_encodings_and_delimiters_are_found(tmp_path, encoding, delimiter):
    path = save_csv(tmp_path / "p.txt", [["시간 (초)", "속도 (m/s)"], *POINTS], delimiter, encoding)
    assert read_profile(path).points == POINTS


@pytest.mark.parametrize("remark", ["Prüfstand", "5 µF at 20 °C", "Änderung", "größer"])
def test_western_text_is_not_taken_for_korean(read, remark):
    profile = read(f"{remark}\n{CLEAN}".encode("cp1252"))
    assert profile.points == POINTS
    assert "read as cp1252" in profile.warnings[0]


def test_another_code_page_must_be_named(read):
    content = f"Скорость\n{CLEAN}".encode("cp1251")
    with pytest.raises(InputError, match=r"line 1: .*--encoding"):
        read(content)
    assert read(content, encoding="cp1251").points == POINTS


@pytest.mark.parametrize(
    "content",
    [
        'Run 7, "loaded"\n"Up" escalator\n\n' + CLEAN,
        "sep=;\ntime_s;speed_mps\n0;0,5\n1,5;0,5\n3;-0,25",
        ",,\n,Time,Speed\n,[s],[m/s]\n,0,0.5\n,,\n,1.5,0.5\n,3,-0.25\n,,\n",
        "Logger,,\nSpeed (m/s),,Time (s)\n0.5,,0\n0.5,,1.5\n-0.25,,3\n",
        "t/s,v/(cm/s)\n0,50\n1.5,50\n3,-25\n",
        "time,unit,speed,unit\n0,s,0.5,m/s\n1500,ms,30,m/min\n3,s,-25,cm/s\n",
        "t_ms,speed_m_per_min\n0,30\n1500,30\n3000,-15\n",
        "time,speed\n0 s,0.5 m/s\n1500 ms,30 m/min\n3 s,-0.25 m/s\n",
        "time_s,speed_mps\n0,0.5\n1.5,0.5\ntime_s,speed_mps\n3,-0.25\n",
        "time_s,speed_mps\n시간,속도\n0,0.5\n1.5,0.5\n3,-0.25\n",
        "```\n" + CLEAN + "```\n",
        "| time_s | speed_mps |\n|---|---|\n| 0 | 0.5 |\n| 1.5 | 0.5 |\n| 3 | -0.25 |\n",
    ],
)
def test_layouts_give_the_same_points_without_a_warning(read, content):
    profile = read(content)
    assert (profile.points, profile.warnings) == (POINTS, ())


def test_a_skipped_note_is_pointed_out(read):
    profile = read(CLEAN + "Measured on the test rig\n")
    assert profile.points == POINTS
    assert "line 5: skipped 'Measured on the test rig'" in profile.warnings[0]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("time_s,speed_mps,direction\n0,0.5,up\n1,0.5,down\n", "C 'direction'"),
        ("time_s,speed_mps,\n0,0,5\n1,0,6\n", "C (no header)"),
    ],
)
def test_a_column_that_is_not_used_is_pointed_out(read, content, column):
    assert f"columns not used: {column}" in read(content).warnings[0]


def test_a_column_of_units_may_hold_no_unknown_one(read):
    with pytest.raises(InputError, match=r"cell B3.*'3rpm' is not a number in m/s"):
        read("time_s,speed,unit\n0,0.5,m/s\n1,3,rpm\n")


def test_other_headers_are_mapped_by_name_or_letter(read):
    content = "Versuch 3\n" + CLEAN.replace("time_s,speed_mps", "Zeit [s],Tempo [m/s]")
    with pytest.raises(InputError, match=r"line 2: has no column for time among 'Zeit.*--column time="):
        read(content)
    assert read(content, columns={"time": "zeit [s]", "speed": "B"}).points == POINTS
    assert read(content, columns={"time": "A", "speed": "B"}).points == POINTS


def test_an_ambiguous_number_names_its_cell_and_the_option(read):
    content = "time_s;speed_mps\n0;1\n1,500;1\n"
    with pytest.raises(InputError, match=r"cell A3 \(time_s\): '1,500' may be 1500 or 1.5; give --decimal"):
        read(content)
    assert read(content, decimal=",").points[1] == (1.5, 1)
    assert read(content, decimal=".").points[1] == (1500, 1)


def test_the_rest_of_the_file_settles_the_decimal_mark(read):
    grouped = read("time_s;speed_mps\n0;0,5\n1.500;1\n")
    assert grouped.points[1] == (1500, 1)
    assert "'1.500' is read as thousands" in grouped.warnings[0]
    assert read("time_s;speed_mps\n0;0.5\n1.500;1\n").points[1] == (1.5, 1)
    assert read("time_s,speed_mps\n0,1\n1.500,1\n").points[1] == (1.5, 1)


def test_a_unit_that_is_missing_or_unknown_is_never_assumed_in_silence(read):
    assert "read as m/s" in read(CLEAN.replace("speed_mps", "speed")).warnings[0]
    assert read(CLEAN.replace("speed_mps", "speed"), units={"speed": "m/min"}).points[0] == (0, 0.5 / 60)
    for header in ("time_s,speed (ft/s)", "time (1/100 s),speed_mps", "time,speed\n[s],[rpm]"):
        with pytest.raises(InputError, match="give --unit"):
            read(CLEAN.replace("time_s,speed_mps", header))


def test_a_late_start_holds_the_first_speed(read):
    profile = read("time_s,speed_mps\n2,0.5\n3,0.6\n")
    assert profile.points == ((0, 0.5), (2, 0.5), (3, 0.6))
    assert "held from 0" in profile.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time_s,speed_mps\n", "no rows under its header"),
        ("0,0.5\n1,0.5\n", "has no header"),
        ("time_s,speed_mps\n0,0.5\n", "at least two different times"),
        (CLEAN + "2,0.5\n", "cell A5.*earlier than the 3 s"),
        (CLEAN + "4,30\n", "cell B5.*--unit speed="),
        (CLEAN + "1700000000,0.5\n", "cell A5.*limit"),
        (CLEAN + "4,nan\n", "cell B5.*not a number"),
        (CLEAN + "4,1e999\n", "cell B5.*too large"),
        (CLEAN + "4,\n", "cell B5.*is empty"),
        (CLEAN + "4,0,5\n", "line 5.*has 3 cells, but the header has 2"),
        (CLEAN + "4;0.5\n", "cell A5.*not a number"),
        (CLEAN + '4,"0.5\n5,0.5\n', "line 5: a quotation mark"),
        ('time_s,speed_mps,note\n0,1,"a\nb"\nx,1,\n', "line 4, cell A3"),
        ("time_s,speed_mps,velocity (m/s)\n0,1,1\n", "may each be speed; .*--column speed=B"),
        (b"\xd0\xcf\x11\xe0rest", "xls workbook"),
        (b"PK\x03\x04rest", "not a readable xlsx"),
    ],
)
def test_bad_tables_are_refused_with_the_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"sped": "B"}}, "unknown column 'sped'; choose from time, speed"),
        ({"columns": {"speed": "Tempo"}}, "has no column 'Tempo'"),
        ({"units": {"speed": "knots"}}, "unknown unit 'knots'"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"decimal": ","}, "not a number with the decimal mark"),
        ({"header_row": 9}, "row 9: has no header"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def test_header_row_and_last_row_pick_one_table_of_two(read):
    content = "time_s,speed_mps\n0,1\n9,1\n\n" + CLEAN + "Mean,0.25\n"
    assert read(content, header_row=5, last_row=8).points == POINTS


def test_limits_are_enforced(read, monkeypatch, tmp_path):
    with pytest.raises(InputError, match="1,000 columns"):
        read("a," * 2000)
    monkeypatch.setattr(xlsx_file, "UNPACKED_LIMIT", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_profile(save_xlsx(tmp_path / "p.xlsx", [HEADER, *POINTS]))
    monkeypatch.setattr(reader, "ROW_LIMIT", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(CLEAN)


@settings(max_examples=40)
@given(
    speeds=st.lists(st.integers(-999, 999), min_size=2, max_size=6),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_dialect_reads_back(tmp_path_factory, speeds, delimiter, mark, quoting):
    points = tuple((index / 2, speed / 1000) for index, speed in enumerate(speeds))
    rows = [[f"{value:.3f}".replace(".", mark) for value in point] for point in points]
    path = save_csv(tmp_path_factory.getbasetemp() / "any.csv", [HEADER, *rows], delimiter, quoting=quoting)
    assert read_profile(path).points == points
