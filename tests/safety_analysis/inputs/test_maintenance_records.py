import pytest

from safety_analysis.field_rates import pool_rates
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.maintenance_records import read_records
from safety_analysis.inputs.table.options import TableOptions
from tests.safety_analysis.inputs.files import save_xlsx

HEADER = "part,units,days,failures\n"
CLEAN = HEADER + "relay,10,365,3\nrelay,20,730,1\nfuse,5,365,0\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, by=("part",), **options):
        (tmp_path / "records.csv").write_text(content, "utf-8")
        return read_records(tmp_path / "records.csv", by, TableOptions(**options))

    return read_content


def pooled(records):
    return [(rate.name, rate.failures, round(rate.unit_years, 9)) for rate in pool_rates(records.records)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "Part,Qty,Operating hours,No. of failures\nrelay,10,8760,3\nrelay,20,17520,1\nfuse,5,8760,0\n",
        "part,설치 대수,운전일수,고장 건수\nrelay,10대,365일,3건\nrelay,20,730,1\nfuse,5,365,0\n",
        "part,unit-years,failures\nrelay,10,3\nrelay,40,1\nfuse,5,0\n",
        "part,units,Total hours,failures\nrelay,10,87600,3\nrelay,20,350400,1\nfuse,5,43800,0\n",
        "part,units,period,failures\nrelay,10,1 year,3\nrelay,20,24 months,1\nfuse,5,365 d,0\n",
        CLEAN.replace("fuse", "relay total,30,,4\nfuse") + "Total,35,1460,4\n",
        CLEAN + "전체,35,,4\n평균,11.7,487,1.3\n",
        CLEAN + "Total (2 parts),35,,4\n",
        "part,units,period,unit,failures\nrelay,10,1,year,3\nrelay,20,24,months,1\nfuse,5,365,d,0\n",
        "part,units,days,Unit,failures\nrelay,10,365,D,3\nrelay,20,730,H,1\nfuse,5,365,H,0\n",
        CLEAN + "spare,0,365,0\n",
    ],
)
def test_usual_layouts_pool_alike(read, content):
    records = read(content)
    assert (pooled(records), records.warnings) == ([("relay", 4, 50), ("fuse", 0, 5)], ())


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.replace("relay,20", ",20"), "cell A3 (part): is blank and taken to repeat"),
        (CLEAN.replace("relay,20", "Relay.,20"), "pooled as one"),
        (CLEAN + "Total,35,,5\n", "the total is 5, but the rows give 4"),
        (CLEAN.replace("failures", "Failures (per year)"), "say so with --column failures=D"),
        ("part,years,failures\nrelay,50,4\nfuse,5,0\n", "each row is one"),
    ],
)
def test_inferences_are_pointed_out(read, content, warning):
    records = read(content)
    assert pooled(records) == [("relay", 4, 50), ("fuse", 0, 5)]
    assert warning in records.warnings[0]


@pytest.mark.parametrize("header", ["Years (total)", "Years (all units)", "Years (cumulative)", "연수(누적)"])
def test_a_time_that_may_be_of_all_units_is_not_multiplied_in_silence(read, header):
    content = f"part,units,{header},failures\nrelay,10,50,4\n"
    with pytest.raises(InputError, match=r"cell C2.*--column exposure=C, or else --column duration=C"):
        read(content)
    assert pooled(read(content, columns={"exposure": "C"})) == [("relay", 4, 50)]
    assert pooled(read(content, columns={"duration": "C"})) == [("relay", 4, 500)]


def test_a_time_longer_than_any_unit_serves_is_pointed_out(read):
    assert "2,019 years for each unit" in read("part,units,years,failures\nrelay,10,2019,1\n").warnings[0]


def test_the_word_total_in_a_name_or_remark_drops_no_record(read):
    content = "part,units,days,failures,loss\ntotal pressure,1,365,2,total\nfuse,1,365,1,partial\n"
    assert pooled(read(content)) == [("total pressure", 2, 1), ("fuse", 1, 1)]


@pytest.mark.parametrize("label", ["종합계측기", "all"])
def test_a_label_that_only_resembles_a_total_is_a_record(read, label):
    assert pooled(read(HEADER + f"{label},1,365,2\n")) == [(label, 2, 1)]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN + "whole fleet,35,574,4\n", "cell D5 (failures): is the sum of the other rows"),
        (CLEAN.replace(HEADER, HEADER + "fleet,35,574,4\n"), "cell D2 (failures): is the sum"),
        (CLEAN + "relay,20,730,1\n", "line 5: is like row 3;"),
        (
            "part,cause,units,years,failures\nrelay,weld,9,2,2\nrelay,open,9,2,1\n",
            "like row 2 but for 'cause'",
        ),
    ],
)
def test_a_time_that_may_count_twice_is_pointed_out(read, content, warning):
    assert warning in read(content).warnings[0]


def test_like_fleets_at_two_sites_are_not_a_repeat(read):
    assert read("site," + HEADER + "A,relay,10,365,1\nB,relay,10,365,1\n").warnings == ()


@pytest.mark.parametrize("column", "BC")
def test_a_merged_count_or_exposure_is_not_counted_twice(tmp_path, column):
    rows = [["part", "unit-years", "failures"], ["relay", 100, 2], ["fuse", 50, 1]]
    with pytest.raises(InputError, match=f"cell {column}3.*is merged"):
        read_records(save_xlsx(tmp_path / "a.xlsx", rows, [f"{column}2:{column}3"]))


def test_merged_units_are_pointed_out_as_blank_ones_are(tmp_path):
    rows = [HEADER.strip().split(","), ["relay", 10, 365, 2], ["fuse", None, 365, 1]]
    records = read_records(save_xlsx(tmp_path / "a.xlsx", rows, ["B2:B3"]), ["part"])
    assert pooled(records) == [("relay", 2, 10), ("fuse", 1, 10)]
    assert "cell B3 (units): is merged and taken to repeat" in records.warnings[0]


def test_records_pool_by_any_column_or_by_none(read):
    content = "Year,part,units,days,failures\n2020,relay,1,365,3\n2021,relay,1,365,1\n"
    assert pooled(read(content, by=["year"])) == [("2020", 3, 1), ("2021", 1, 1)]
    assert pooled(read(content, by=[])) == [("all", 4, 2)]


@pytest.mark.parametrize(
    ("content", "by", "message"),
    [
        (CLEAN + "fuse,5,365,1.5\n", "part", "cell D5.*whole number"),
        (CLEAN + "fuse,5,365,\n", "part", "cell D5.*is empty"),
        (CLEAN + "fuse,-5,365,1\n", "part", "cell B5.*not between"),
        (CLEAN + "fuse,5,0,1\n", "part", "cell C5.*no time in service"),
        (CLEAN + ",35,,4\n", "part", "cell D5.*looks like a total"),
        (CLEAN + "Switches\n,5,365,1\n", "part", "cell A6.*no group"),
        (CLEAN.replace("days", "duration"), "part", "cell C2.*--unit duration="),
        (HEADER + "fuse,0,365,0\n", "part", "no record has any time"),
        (CLEAN, "site", "has no column 'site'; its headers are 'part'"),
        (CLEAN, "units", "cannot be pooled by"),
    ],
)
def test_bad_records_are_refused(read, content, by, message):
    with pytest.raises(InputError, match=message):
        read(content, by=[by])
