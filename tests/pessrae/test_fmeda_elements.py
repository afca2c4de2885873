"""`pessrae fmeda` on a sheet with blocks."""

import pytest

HEADER = "block,ref,mode_fit,mode,effect,dc_percent,shared"
ROWS = ["MCU,U1,50,hang,dangerous,80,no", "relay,K1,600,open,safe,0,no"]


@pytest.fixture
def fmeda(cli, tmp_path):
    def run(lines, *options):
        (tmp_path / "sheet.csv").write_text("\n".join(lines))
        return cli("fmeda", tmp_path / "sheet.csv", "--channels", 2, *options)

    return run


def test_it_says_when_an_element_allows_less_than_the_pool_and_keeps_its_verdict(fmeda):
    outcome = fmeda([HEADER, *ROWS], "--target-sil", 3, "--json")
    assert (outcome.status, outcome.json["sil"], outcome.json["sil_by_elements"]) == (0, 3, 2)
    assert [(each["name"], each["sil_limit"]) for each in outcome.json["elements"]] == [
        ("MCU", 2),
        ("relay", 4),
    ]
    assert "allows SIL 2, which is lower: MCU (SFF 80.00 %" in fmeda([HEADER, *ROWS]).stdout


def test_a_sheet_can_state_a_blocks_type(fmeda):
    lines = [f"{HEADER},route_1h_type", f"{ROWS[0]},A", f"{ROWS[1]},"]
    assert fmeda(lines, "--json").json["sil_by_elements"] == 3
    assert "which is lower" not in fmeda(lines).stdout
    assert "neither A nor B" in fmeda([lines[0], f"{ROWS[0]},C"]).refusal


@pytest.mark.parametrize(("options", "expected"), [((), ("B", 0, 1)), (("--shared-type", "A"), ("A", 0, 2))])
def test_a_shared_block_has_no_fault_tolerance_and_is_of_type_b_unless_stated(fmeda, options, expected):
    (element,) = fmeda([HEADER, "encoder,E1,50,stuck,dangerous,80,yes"], "--json", *options).json["elements"]
    assert (element["type"], element["fault_tolerance"], element["sil_limit"]) == expected


def test_a_sheet_without_blocks_has_no_elements(fmeda):
    result = fmeda([line.partition(",")[2] for line in (HEADER, *ROWS)], "--json").json
    assert (result["elements"], result["sil_by_elements"]) == ([], None)


def test_a_split_divides_a_rows_rate_and_cannot_exceed_it(fmeda):
    header = f"{HEADER},split_safe_percent,split_no_effect_percent"
    result = fmeda([header, f"{ROWS[1]},90,6"], "--json").json
    assert [result[f"lambda_{kind}_fit"] for kind in ("s", "no_effect", "du")] == pytest.approx([540, 36, 24])
    assert "between 0 and 100 %" in fmeda([header, f"{ROWS[1]},90,20"]).refusal
