"""A worksheet, however it is laid out, gives the clean one's rows or a message about the cell in doubt."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.totals import Rates
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.table.options import TableOptions
from tests.safety_analysis.inputs.files import EXAMPLES, cells_of, save_csv, save_xlsx

PAPER = EXAMPLES / "worksheets" / "improved.csv"
PAPER_ROWS = read_worksheet(PAPER).rows

HEADER = "ref,part_fit,mode,share_percent,effect,dc_percent\n"
CLEAN = HEADER + (
    "K1,500,short,40,dangerous,99\nK1,500,open,60,safe,0\n"
    "U1,10,open,70,dangerous,90\nU1,10,drift,30,dangerous,60\n"
)
EXPECTED = [
    ("K1", "short", 200, "dangerous", 0.99),
    ("K1", "open", 300, "safe", 0),
    ("U1", "open", 7, "dangerous", 0.9),
    ("U1", "drift", 3, "dangerous", 0.6),
]


def essence(worksheet):
    return [(row.ref, row.mode, round(row.fit, 9), row.effect, row.dc) for row in worksheet.rows]


def sheet(header, *columns):
    """The clean sheet's four modes under another header. Each column is given as "a|b|c|d"."""
    return (
        header
        + "\n"
        + "".join(",".join(row) + "\n" for row in zip(*(c.split("|") for c in columns), strict=True))
    )


def varied(header=HEADER, **changes):
    columns = {
        "ref": "K1|K1|U1|U1",
        "rate": "500|500|10|10",
        "mode": "short|open|open|drift",
        "share": "40|60|70|30",
        "effect": "dangerous|safe|dangerous|dangerous",
        "dc": "99|0|90|60",
    }
    return sheet(header.strip("\n"), *filter(None, (columns | changes).values()))


BARE = "ref,FIT,mode,share,effect,dc"
PER_MODE = "200|300|7|3"
FRACTIONS = {"share": "0.4|0.6|0.7|0.3", "dc": "0.99|0|0.9|0.6"}


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (tmp_path / "sheet.csv").write_text(content, "utf-8")
        return read_worksheet(tmp_path / "sheet.csv", TableOptions(**options))

    return read_content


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
    "korean levels": varied(dc="높음|-|중간|낮음"),
    "levels with figures": varied(BARE, dc="high (0.99)|n/a|90% (medium)|low 60%"),
    "classes": varied(effect="DD|SU|D|D"),
    "a class that agrees": varied(BARE + ",Class", kind="DD|SU|DD|DD"),
    "functions with a slash in a name": varied(
        BARE + ",Safety function", needs="up/down|up/down; stop|stop|"
    ),
    "per hour": varied(BARE.replace("FIT", "λ (1/h)"), rate="5E-07|5E-07|1e-8|1e-8"),
    "per million hours": varied(BARE.replace("FIT", "Failure rate (10⁻⁶/h)"), rate="0.5|0.5|0.01|0.01"),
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
    "total on top": CLEAN.replace(HEADER, HEADER + "Grand total,510,,,,\n"),
    "subtotals": CLEAN.replace("U1,10,open", "K1 total,500,,100,,\nU1,10,open") + "Subtotal,10,,,,\n",
}


@pytest.mark.parametrize("content", SAME_WITHOUT_WARNING.values(), ids=SAME_WITHOUT_WARNING)
def test_usual_layouts_give_the_same_rows(read, content):
    worksheet = read(content)
    assert (essence(worksheet), worksheet.warnings) == (EXPECTED, ())


SAME_WITH_WARNING = {
    "O and X": (varied(effect="O|X|○|o"), "X as safe"),
    "yes and no": (varied("ref,FIT,mode,share,Dangerous?,dc", effect="yes|no|Y|Y"), "'no' is read as safe"),
    "with and without effect": (varied("ref,FIT,mode,share,영향,dc", effect="유|없음|유|유"), "read as safe"),
    "a worse class": (varied(BARE + ",Class", kind="DD|DD|DD|DD"), "says 'DD', but the row counts as safe"),
    "no effect beside safe": (varied(BARE + ",Class", kind="DD|NE|DD|DD"), "says 'NE'"),
    "an undetected class": (varied(BARE + ",Class", kind="DU|SU|DD|DD"), "counts as 99 % detected"),
    "coverage by nothing": (varied(BARE + ",Diagnostic", by="none|||"), "the diagnostic is 'none'"),
    "unused sharing": (varied(BARE + ",Common", shared="yes|yes||"), "give --column shared=G"),
    "unused amount": (varied(BARE + ",Amount", count="2|2|1|1"), "give --column quantity=G"),
    "no unit, large": (varied(BARE.replace("FIT", "Failure rate")), "read as fit"),
    "no unit, small": (varied(BARE.replace("FIT", "λ"), rate="5e-7|5e-7|1e-8|1e-8"), "read as per-hour"),
    "fractions under percent": (varied(**FRACTIONS), "read as fractions"),
    "wrong total": (CLEAN + "Total,610,,,,\n", "cell B6 (part_fit): the total is 610, but the rows give 510"),
    "wrong SFF": (CLEAN + "SFF,,,,,99.9%\n", "SFF is given as '99.9%', but the rows give 99.2353 %"),
    "stale result": (
        varied(HEADER.strip() + ",λDu", result="2.00|0|0.07|1.20"),
        "cell G4 (λDu): is 0.07, but the row gives 0.7",
    ),
    "stale mode rate": (varied(HEADER.strip() + ",mode_fit", result="200|300|7|4"), "cell G5"),
    "stale stressed rate": (
        varied(HEADER.strip() + ",base FIT,pi_T", reference="100|||", factor="4|||"),
        "times the factors gives 400 FIT",
    ),
    "unused factor": (
        varied("ref,base FIT,mode,share,effect,dc,pi_X", factor="2|2|2|2"),
        "'pi_X' is not used",
    ),
    "quantity beside a mode's rate": (
        varied(BARE + ",qty", rate=PER_MODE, quantity="2|2|1|1"),
        "taken to include the quantity",
    ),
    "unused quantity": (varied(BARE + ",Qty per board", count="2|2|1|1"), "give --column quantity=G"),
    "section title": (CLEAN.replace("U1,10,open", "Input stage\nU1,10,open"), "skipped 'Input stage'"),
}


@pytest.mark.parametrize(("content", "warning"), SAME_WITH_WARNING.values(), ids=SAME_WITH_WARNING)
def test_inferences_and_disagreements_are_pointed_out(read, content, warning):
    worksheet = read(content)
    assert essence(worksheet) == EXPECTED
    assert warning in worksheet.warnings[0]


AMBIGUOUS = {
    "coverage as a fraction under percent": (
        varied(dc=FRACTIONS["dc"]),
        "cell F2.*--unit dc=",
        {"units": {"dc": "fraction"}},
    ),
    "per hour under FIT": (
        varied(rate="5e-7|5e-7|1e-8|1e-8"),
        "cell B2.*--unit part_rate=",
        {"units": {"rate": "per-hour"}},
    ),
    "small rates without a unit": (
        varied(BARE.replace("FIT", "rate"), rate="0.5|0.5|0.01|0.01"),
        "cell B4.*--unit rate=",
        {"units": {"rate": "fpmh"}},
    ),
    "a multiplier in the header": (
        varied(BARE.replace("FIT", "rate (1e-5/h)"), rate="500|500|10|10"),
        "cell B2.*--unit rate=",
        {"units": {"rate": "fit"}},
    ),
    "mode rates under a part's header": (
        varied(rate=PER_MODE),
        "cell B3.*--column mode_rate=B",
        {"columns": {"mode_rate": "B"}},
    ),
    "factors beside a plain rate": (
        varied(BARE + ",pi_T", rate="250|250|10|10", factor="2|2|1|1"),
        "cell G2.*--column reference_rate=B",
        {"columns": {"reference_rate": "B"}},
    ),
    "shares under an unknown header": (
        varied(BARE.replace("share", "Anteil")),
        "cell B3.*--column share=",
        {"columns": {"share": "Anteil"}},
    ),
    "two coverage columns": (
        varied(BARE + ",Coverage", other="0|0|0|0"),
        "cell G1.*--column dc=F",
        {"columns": {"dc": "F"}},
    ),
    "a total rate beside a quantity": (
        varied(BARE.replace("FIT", "Total FIT") + ",qty", quantity="2|2|1|1"),
        "cell B2.*--column quantity= if it does",
        {"columns": {"quantity": ""}},
    ),
    "a legend under the table": (CLEAN + "Key,,S,safe,,\n", "cell E6", {"last_row": 5}),
}


@pytest.mark.parametrize(("content", "message", "options"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_a_true_ambiguity_names_the_cell_and_the_option_that_settles_it(read, content, message, options):
    with pytest.raises(InputError, match=message):
        read(content)
    assert essence(read(content, **options)) == EXPECTED


def test_equal_shares_do_not_tell_a_parts_rate_from_a_modes(read):
    content = BARE + "\nK1,100,short,50,dangerous,0\nK1,100,open,50,safe,0\n"
    with pytest.raises(InputError, match=r"cell B2.*--column part_rate=B or --column mode_rate=B"):
        read(content)
    assert read(content, columns={"part_rate": "B"}).rows[0].fit == 50
    assert read(content, columns={"mode_rate": "B"}).rows[0].fit == 100


def test_a_modes_rate_can_be_for_each_of_several_parts(read):
    content = varied(BARE + ",qty", rate="100|150|7|3", quantity="2|2|1|1")
    assert essence(read(content, columns={"mode_rate_each": "FIT"})) == EXPECTED


REFUSED = {
    "a new part without a rate": (varied(rate="500|500||"), "cell B4.*is empty"),
    "a negative rate": (varied(rate="-5|-5|10|10"), "cell B2.*negative"),
    "a rate with a footnote": (varied(rate="500¹|500|10|10"), "cell B2.*not a number"),
    "a rate of either kind": (varied(BARE, rate="200|300|10|10"), "may be the rate of"),
    "no first part": (varied(ref="|K1|U1|U1"), "cell A2.*names no part"),
    "a part that went as a title": (HEADER + "K1,5,open,100,safe,\nK2\n,,open,100,safe,\n", "cell A4"),
    "no mode": (varied(mode="short||open|drift"), "cell C3.*names no failure mode"),
    "no effect given": (varied(effect="dangerous||safe|safe"), "cell E3.*is empty"),
    "an unknown effect": (varied(effect="dangerous|not safe|safe|safe"), "cell E3.*'not safe'"),
    "a cross that may be a tick": (varied(effect="X|safe|X|X"), "cell E2"),
    "yes to no question": (varied(effect="yes|no|yes|yes"), "cell E2"),
    "a function spelt two ways": (
        varied(BARE + ",Safety function", needs="overspeed|overspeed|Overspeed|"),
        "cell G4.*another function than 'overspeed'",
    ),
    "functions parted otherwise": (
        varied(BARE + ",Safety function", needs="overspeed / reversal||reversal|"),
        "cell G2.*put ';' between",
    ),
    "a share above 100": (varied(share="140|60|70|30"), "cell D2.*between 0 and 100"),
    "shares in two units": (varied(BARE, share="40|60|0.7|0.3"), "cell D4.*--unit share="),
    "coverage in two units": (varied(BARE, dc="99|0|0.9|60"), "cell F4.*--unit dc="),
    "coverage of 1": (varied(BARE, dc="1|0|0|0"), "cell F2.*1 % or 100 %"),
    "coverage above 100": (varied(dc="990|0|90|60"), "cell F2.*between 0 and 100"),
    "a level against its figure": (varied(dc="high (60%)|0|90|60"), "cell F2.*contradicts"),
    "coverage of the undetected": (varied(effect="DU|S|DD|DD"), "cell F2.*classed as undetected"),
    "an unclear flag": (varied(BARE + ",shared", shared="x|x||"), "cell G2.*not yes or no"),
    "a row with another delimiter": (CLEAN + "U2;10;open;100;dangerous;0\n", "cell C6"),
    "a newer format": (varied(BARE + ",pessrae_format", version="2|2|2|2"), "reads up to 1"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_mistakes_are_refused_at_their_cell(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("marks", ["X|O|X|X", "no|yes|no|no"])
@pytest.mark.parametrize("header", ["Safe?", "Not dangerous", "Non-dangerous", "Harmless", "위험 없음"])
def test_marks_under_a_header_that_asks_if_it_is_safe_are_not_read_backwards(read, header, marks):
    with pytest.raises(InputError, match="cell E2"):
        read(varied(BARE.replace("effect", header), effect=marks), columns={"effect": "E"})


@pytest.mark.parametrize(
    ("ref", "several"), [("R1, R2", 1), ("R1,2,3", 1), ("C1-C8", 1), ("R1 R2", 1), ("K1-1", 0), ("U1/A2", 0)]
)
def test_a_list_of_parts_without_a_quantity_is_pointed_out(read, ref, several):
    content = HEADER + f'"{ref}",10,open,100,dangerous,0\n'
    assert sum("counts as one part" in warning for warning in read(content).warnings) == several
    assert read(content, columns={"quantity": ""}).warnings == ()


def test_a_dangerous_class_beside_no_effect_is_pointed_out(read):
    worksheet = read(BARE + ",Class\nK1,10 FIT,open,100,no effect,0,DU\n")
    assert "says 'DU', but the row counts as having no effect" in worksheet.warnings[0]


@pytest.mark.parametrize(
    ("content", "undetected", "warning"),
    [
        (varied(share="40|50|70|30"), 3.9, "shares of K1 add up to 90 %"),
        (varied(dc="|0|90|60"), 201.9, "cell F2 (dc_percent): is empty"),
        (varied(dc="100|0|90|60"), 1.9, "more than 99 %"),
        (varied(HEADER.replace("dc_percent", "Deckung")), 210, "no coverage column"),
        (varied(rate="500|50|10|10"), 3.9, "K1 has 50 FIT here but 500 FIT in row 2"),
        (varied(mode="short|open|open|open"), 3.9, "in row 4 as well"),
    ],
)
def test_doubtful_rows_are_used_as_written_and_pointed_out(read, content, undetected, warning):
    worksheet = read(content)
    assert Rates.of(worksheet.rows).lambda_du_fit == pytest.approx(undetected)
    assert warning in worksheet.warnings[0]


def test_a_row_of_data_is_not_a_total_because_of_its_words(read):
    worksheet = read(HEADER + "SUM,10,total failure,100,dangerous,0\nDC,5,total,100,dangerous,0\n")
    assert [row.fit for row in worksheet.rows] == [10, 5]


def test_many_warnings_of_one_kind_are_cut_short(read):
    worksheet = read(HEADER + "".join(f"R{n},1,open,100,dangerous,\n" for n in range(20)))
    assert len(worksheet.warnings) == 6
    assert "15 more" in worksheet.warnings[-1]


def test_columns_that_are_not_used_are_listed(read):
    assert "Columns not used: G 'Anzahl'" in read(varied(BARE + ",Anzahl", count="2|2|1|1")).reading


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


def test_a_workbook_with_merged_cells_and_percent_formats(tmp_path):
    rows = [
        ["FMEDA of board 7"],
        [],
        ["Ref.", "Failure rate / failure mode", None, None, "Failure effect", None, "DC (%)"],
        [
            None,
            "failure rate (FIT)",
            "failure mode",
            "failure mode dist. (%)",
            "안전 관련 고장 영향",
            "SF01 영향성",
        ],
        ["K1", 500, "short", 0.4, "정지 불가", "O", 0.99],
        [None, None, "open", 0.6, "영향 없음", "X"],
        ["U1", 10, "open", 0.7, "입력 불가", "O", 0.9],
        [None, None, "drift", 0.3, None, None, 0.6],
        ["Total", 510],
    ]
    merged = ["A1:G1", "A3:A4", "B3:D3", "E3:F3", "G3:G4", "A5:A6", "B5:B6", "A7:A8", "B7:B8", "F7:F8"]
    path = save_xlsx(tmp_path / "board.xlsx", rows, merged, {"D": "0.00%", "G": "0%"})
    assert essence(read_worksheet(path)) == EXPECTED


def test_a_percent_sign_that_is_only_shown_does_not_scale(tmp_path):
    rows = [BARE.split(","), ["K1", 500, "short", 100, "dangerous", 0.5]]
    assert read_worksheet(save_xlsx(tmp_path / "a.xlsx", rows, formats={"F": '0.0"%"'})).rows[0].dc == 0.005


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


def test_a_coverage_column_with_an_unknown_remark_is_pointed_out(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text("ref,mode,fit,effect,DC (latent)\nK1,short,100,dangerous,99%\n")
    assert "column 'DC (latent)' is read as dc" in read_worksheet(path).warnings[0]
    assert not read_worksheet(path, TableOptions(columns={"dc": "E"})).warnings
