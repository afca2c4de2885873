import pytest
from hypothesis import given
from hypothesis import strategies as st

from safety_analysis.inputs.table.numbers import read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12),
        ("0,125", 0.125),
        (".5", 0.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("−0.5", -0.5),
        ("１２．５", 12.5),
        ("2,123E-10", 2.123e-10),
        ("5×10⁻⁷", 5e-7),
        ("5 x 10^-7", 5e-7),
    ],
)
def test_plain_numbers_have_one_reading(text, value):
    readings = read_number(text)
    assert not readings.is_ambiguous
    assert readings.under(None)[:2] == (value, None)


@pytest.mark.parametrize("text", ["1,234", "1.234", "500.000"])
def test_three_digits_after_one_mark_are_ambiguous(text):
    assert read_number(text).is_ambiguous


@pytest.mark.parametrize("text", ["", "nan", "inf", "1,2,3", "1.2.3", "12,34.5", "<5", "(5)"])
def test_other_text_is_no_number(text):
    assert read_number(text).under(None) is None


@pytest.mark.parametrize(("text", "rest"), [("500¹", "¹"), ("1_000", "_000"), ("10-20", "-20"), ("4 0", "0")])
def test_what_follows_the_digits_is_never_merged_into_them(text, rest):
    assert read_number(text).under(None).unit == rest


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back_under_either_mark(value):
    assert read_number(repr(value)).with_point.value == value
    assert read_number(repr(value).replace(".", ",")).with_comma.value == value


@pytest.mark.parametrize(
    "text", ["0", "-12", "007", "1.5", "0.500", "1.500", "-12.345", "1234.567", "01.500"]
)
def test_the_short_cut_for_plain_numbers_reads_as_the_long_way_does(text):
    for quick, slow in zip(read_number(text), read_number(f"{text} "), strict=True):
        assert quick == (slow and pytest.approx(slow))
