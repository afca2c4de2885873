"""What the reader infers, or uses although it looks wrong, is pointed out."""

import pytest

from safety_analysis.fmeda.totals import Rates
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
    "counts under any header": (varied(BARE + ",N", count="2|2|1|1"), "give --column quantity=G"),
    "counts under no header": (varied(BARE + ",", count="2||1|"), "G (no header) is not used"),
    "a factor beside a plain rate": (varied(BARE + ",pi_C", factor="2|2|2|2"), "--column stress_factor=G"),
    "numbers beside a reference rate": (
        varied("ref,base FIT,mode,share,effect,dc,Duty", factor="1.5||0.5|"),
        "--column stress_factor=G",
    ),
    "a later rate": (varied(BARE + ",Adjusted FIT", later="900|900|20|20"), "--column part_rate=G"),
    "a second coverage": (varied(BARE + ",DC dangerous", other="0|0|0|0"), "--column dc=G"),
    "a remark on coverage": (varied(BARE.replace("dc", "DC (latent)")), "'DC (latent)' is read as dc"),
    "a remark on the rate": (varied(BARE.replace("FIT", "FIT (dangerous)")), "say so with --column rate=B"),
    "wrong SFF on top": ("SFF: 99.9%\n" + CLEAN, "line 1: SFF is given as '99.9%'"),
    "wrong total without a label": (CLEAN + ",610,,,,\n", "the total is 610"),
    "section title": (CLEAN.replace("U1,10,open", "Input stage\nU1,10,open"), "skipped 'Input stage'"),
}


@pytest.mark.parametrize(("content", "warning"), SAME_WITH_WARNING.values(), ids=SAME_WITH_WARNING)
def test_inferences_and_disagreements_are_pointed_out(read, content, warning):
    worksheet = read(content)
    assert essence(worksheet) == EXPECTED
    assert warning in worksheet.warnings[0]


@pytest.mark.parametrize(
    ("ref", "several"),
    [
        ("R1, R2", 1),
        ("R1,2,3", 1),
        ("C1-C8", 1),
        ("R1 R2", 1),
        ("K1-1", 0),
        ("U1/A2", 0),
        ("K1 (x2)", 1),
        ("2x K1", 1),
        ("X2", 0),
    ],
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
        (varied(rate="500|500|0|0"), 2, "line 4: U1 'open' is dangerous, but its rate is 0"),
        (varied(share="0|100|70|30"), 1.9, "line 2: K1 'short' is dangerous, but its rate is 0"),
        (varied(BARE + ",qty", quantity="2|1|1|1"), 5.9, "cell G3 (qty): K1 has another quantity in row 2"),
        (varied(BARE.replace("FIT", "λ (1/h)"), rate="0.5|0.5|0.01|0.01"), 3.9e6, "looks like FIT"),
        (varied(rate="500|500|2e-5|2e-5"), 2.0000038, "looks like a rate per hour"),
        (varied(mode="short|open|open|open"), 3.9, "in row 4 as well"),
    ],
)
def test_doubtful_rows_are_used_as_written_and_pointed_out(read, content, undetected, warning):
    worksheet = read(content)
    assert Rates.of(worksheet.rows).lambda_du_fit == pytest.approx(undetected)
    assert warning in worksheet.warnings[0]


def test_many_warnings_of_one_kind_are_cut_short(read):
    worksheet = read(HEADER + "".join(f"R{n},1,open,100,dangerous,\n" for n in range(20)))
    assert len(worksheet.warnings) == 6
    assert "15 more" in worksheet.warnings[-1]


def test_columns_that_are_not_used_are_listed(read):
    worksheet = read(varied(BARE + ",Remark,,", remark="new|||", empty="|||", untitled="||see p. 4|"))
    assert worksheet.unused_columns == {"G": "Remark", "I": ""}
    assert "Columns not used: G 'Remark', I (no header)" in worksheet.reading


def test_naming_a_column_answers_the_warning_about_its_header(read):
    assert read(varied(BARE.replace("dc", "DC (latent)")), columns={"dc": "F"}).warnings == ()
