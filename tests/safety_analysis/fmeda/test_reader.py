"""A worksheet, however it is laid out, gives the clean one's rows."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.totals import Rates
from safety_analysis.inputs.errors import InputError
from tests.safety_analysis.fmeda.sheets import (
    BARE,
    CLEAN,
    EXPECTED,
    FRACTIONS,
    HEADER,
    PER_MODE,
    essence,
    varied,
)
from tests.safety_analysis.inputs.files import EXAMPLES, cells_of, save_csv

PAPER = EXAMPLES / "worksheets" / "improved.csv"
PAPER_ROWS = read_worksheet(PAPER).rows

SAME_WITHOUT_WARNING = {
    "clean": CLEAN,
    "english": varied("Ref.,Failure Rate (FIT),Failure Mode,Failure mode dist. (%),Failure Effect,DC (%)"),
    "korean": varied("부품,고장률(FIT),고장모드,비율(%),영향,진단 커버리지", effect="위험|안전|위험|위험"),
    "two languages": varied("부품 (Part),고장률 Failure rate [FIT],Mode (고장 모드),Share 비율,Effect,DC"),
    "meaning in brackets": varied(
        "Part,Failure rate (per part) [FIT],Failure mode,Failure mode (%),Effect,DC"
    ),
    "row of units": varied("Ref,Failure rate,Mode,Share,Effect,DC\n,FIT,,%,,%"),
    "groups above": varied("Part,,Failure mode,,,Diagnostic\nRef,FIT,Name,Share,Effect,Coverage"),
    "split words": varied("Ref,Failure,Failure,Share,Effect,Diagnostic\n,rate (FIT),mode,,,coverage"),
    "percent signs": varied(BARE, share="40%|60 %|70%|30%", dc="99%|0%|90%|60%"),
    "bare percentages": varied(BARE),
    "fractions": varied(BARE, **FRACTIONS),
    "signs and fractions": varied(BARE, share="40%|60%|0.7|0.3", dc="99%||0.9|0.6"),
    "levels": varied(dc="High|none|medium|LOW"),
    "lower limits": varied(dc="≥99%|0|>= 90|>60"),
    "the standard's bands": varied(dc="≥ 99 %|<60%|90% to < 99%|60-90%"),
    "bands in other words": varied(dc="99%+|60% 미만|90% 이상|60% ≤ DC < 90%"),
    "a band that is written downwards": varied(BARE, dc="0.99|< 0.6|99~90%|0.9-0.6"),
    "levels with bands": varied(dc="High (≥99%)|None (<60%)|90-99% (medium)|low: >= 60"),
    "initials of levels": varied(dc="H|N|M|L"),
    "korean levels": varied(dc="높음|-|중간|낮음"),
    "levels with figures": varied(BARE, dc="high (0.99)|n/a|90% (medium)|low 60%"),
    "classes": varied(effect="DD|SU|D|D"),
    "a class that agrees": varied(BARE + ",Class", kind="DD|SU|DD|DD"),
    "functions with a slash in a name": varied(
        BARE + ",Safety function", needs="up/down|up/down; stop|stop|"
    ),
    "per hour": varied(BARE.replace("FIT", "λ (1/h)"), rate="5E-07|5E-07|1e-8|1e-8"),
    "per million hours": varied(BARE.replace("FIT", "Failure rate (10⁻⁶/h)"), rate="0.5|0.5|0.01|0.01"),
    "units in a column": varied(BARE + ",Unit", rate="500|500|0.01|0.01", unit="FIT||FPMH|FPMH"),
    "a running number": varied(BARE + ",No.", number="1||2|"),
    "headers of the handbooks": varied(
        "Designators,λp (E-09/h),Potential failure mode,Mode probability,Safe or dangerous,Diag. Cov."
    ),
    "units in cells": varied(BARE.replace("FIT", "rate"), rate="500 FIT|500 FIT|1e-8/h|1e-8/h"),
    "blank repeats": varied(BARE, ref="K1||U1|", rate="500||10|"),
    "blank rates only": varied(BARE, rate="500||10|"),
    "ditto marks": varied(ref="K1|〃|U1|〃", rate="500|〃|10|〃"),
    "part on its own row": HEADER
    + "K1,500,,,,\n,,short,40,dangerous,99\n,,open,60,safe,\n"
    + "U1,10,,,,\n,,open,70,dangerous,90\n,,drift,30,dangerous,60\n",
    "rate per mode with shares": varied(BARE, rate=PER_MODE),
    "rate per mode alone": varied("ref,FIT,mode,effect,dc", rate=PER_MODE, share=""),
    "quantity": varied(HEADER.strip() + ",Qty", rate="250|250|10|10", quantity="2|||1"),
    "stress factors": varied(
        "ref,λref (FIT),mode,share,effect,dc,πL,pi_E,Temperature factor,π_K",
        rate="10|10|10|10",
        load="5|||",
        environment="2|2|-|-",
        temperature="1|1|1|1",
        criterion="5|5|1|1",
    ),
    "prose beside the class": varied(
        "ref,FIT,mode,share,effect,dc,Class", effect="no trip|stops|blind|slow", kind="D|S|D|D"
    ),
    "totals that agree": CLEAN + "Total,510,,200,,\nSFF,99.24%,,,,\nλDU,3.9,,,,\n",
    "total of the column as written": CLEAN + "합계,1020,,,,\n",
    "total without a label": CLEAN + ",510,,,,\n",
    "total by other names": CLEAN + "전체,510,,,,\n,510,Total failure rate,,,\n,,,,,SFF = 99.24%\n",
    "total on top": CLEAN.replace(HEADER, HEADER + "Grand total,510,,,,\n"),
    "subtotals": CLEAN.replace("U1,10,open", "K1 total,500,,100,,\nU1,10,open") + "Subtotal,10,,,,\n",
}


@pytest.mark.parametrize("content", SAME_WITHOUT_WARNING.values(), ids=SAME_WITHOUT_WARNING)
def test_usual_layouts_give_the_same_rows(read, content):
    worksheet = read(content)
    assert (essence(worksheet), worksheet.warnings) == (EXPECTED, ())


def test_a_row_of_data_is_not_a_total_because_of_its_words(read):
    worksheet = read(HEADER + "SUM,10,total failure,100,dangerous,0\nDC,5,total,100,dangerous,0\n")
    assert [row.fit for row in worksheet.rows] == [10, 5]


def test_a_row_without_words_is_not_a_result_because_of_its_block(read):
    worksheet = read("block," + HEADER + "DC,K1,10,1,40,○,0\nDC,K1,10,2,60,×,0\n")
    assert [row.fit for row in worksheet.rows] == [4, 6]


def test_flags_functions_and_factors_hold_for_all_modes_of_a_part():
    worksheet = read_worksheet(EXAMPLES / "worksheets" / "stress-factors.csv")
    lost, welded = worksheet.rows[1], worksheet.rows[-2]
    assert (lost.ref, lost.shared, lost.assumed, lost.safety_functions) == (
        "B1",
        True,
        True,
        ("overspeed", "reversal"),
    )
    assert (welded.block, welded.fit, welded.shared) == ("output", 10 * 2 * 2 * 5 * 0.4, False)
    assert worksheet.warnings == ()


def test_the_korean_example_has_the_rates_of_the_english_one():
    english = [row for row in PAPER_ROWS if row.ref in ("Q11", "D11", "RL6")]
    assert Rates.of(read_worksheet(EXAMPLES / "worksheets" / "korean.csv").rows) == Rates.of(english)


@settings(max_examples=25)
@given(
    order=st.permutations(range(9)),
    saved_as=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", ".")]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp949"]),
    blank_repeats=st.booleans(),
    title=st.booleans(),
)
def test_habits_combine_on_the_papers_sheet(
    tmp_path_factory, order, saved_as, encoding, blank_repeats, title
):
    header, *body = cells_of(PAPER)
    delimiter, mark = saved_as
    rows = [
        [cell.replace(".", mark) if column in (3, 5) else cell for column, cell in enumerate(row)]
        for row in body
    ]
    for index in range(1, len(rows)) if blank_repeats else ():
        repeated = 4 if body[index][1] == body[index - 1][1] else int(body[index][0] == body[index - 1][0])
        rows[index][:repeated] = [""] * repeated
    rows = [[row[column] for column in order] for row in (header, *rows)]
    path = tmp_path_factory.getbasetemp() / "habits.csv"
    save_csv(path, [["과속 방지 분석"], []] * title + rows, delimiter, encoding)
    assert read_worksheet(path).rows == PAPER_ROWS


@settings(max_examples=60)
@given(
    position=st.integers(0, len(CLEAN)),
    removed=st.integers(0, 12),
    typed=st.text(',;"%()\n .-e0Xλ합', max_size=4),
)
def test_any_slip_gives_rows_or_one_line(tmp_path_factory, position, removed, typed):
    path = tmp_path_factory.getbasetemp() / "slip.csv"
    path.write_text(CLEAN[:position] + typed + CLEAN[position + removed :], "utf-8")
    try:
        assert read_worksheet(path).rows
    except InputError as error:
        assert str(error).startswith(str(path))
