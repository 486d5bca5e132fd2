from fractions import Fraction

import pytest

from reliapoly.errors import InputError, TooLargeError
from reliapoly.reading import is_number, read_number

SPELLINGS = {
    ("0.950", "0.001"): ["0.950", ".950", "0,950", "+0.950", "0·950", "95.0%", "95,0 %", "950‰",
                         "9.50E-01", r"95.0\,\%", r"\textbf{0.950}", "$0{,}950$", "０.９５０"],
    ("1.2e-5", "1e-6"): ["1.2E-05", "1,2e−5", "1.2D-05", r"1.2 \times 10^{-5}", "1.2 × 10-5",
                         "1.2×10⁻⁵", "1.2 x 10^-5", "1.2*10**(-5)", r"$1.2\cdot10^{-5}$",
                         "1,2·10 –5", r"\num{1.2e-5}", "0.000 012"],
    ("1234567", "1"): ["1234567", "1,234,567", "1.234.567", "1 234 567", "1\u202f234\u202f567",
                       "1'234'567", "1’234’567", r"1\,234\,567", "1{,}234{,}567", "12,34,567"],
    ("-1234.5", "0.1"): ["-1234.5", "−1,234.5", "–1.234,5", "- 1 234,5"],
    ("120000", "10000"): ["1.2 × 105", "1.2e+5", "1.2 × 10^5"],
    ("1e-9", "1e-9"): ["1e-9", "10^{-9}", "10⁻⁹"],
    ("0.01234", "0.00001"): ["1,234e-2"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [(text, *expected) for expected, texts in SPELLINGS.items() for text in texts],
)
def test_a_spelling_gives_its_value_and_last_place(text, value, unit):
    printed = read_number(text)
    assert (printed.text, printed.value, printed.unit) == (text, Fraction(value), Fraction(unit))
    assert printed.whole == (value == "1234567")


@pytest.mark.parametrize("text", ["9/10", "9 / 10", r"\frac{9}{10}", r"$\tfrac9{10}$", "9⁄10"])
def test_a_fraction_is_exact(text):
    printed = read_number(text)
    assert (printed.value, printed.unit, printed.whole) == (Fraction(9, 10), None, False)


@pytest.mark.parametrize(
    "text",
    ["", "-", ".", "n", "nan", "inf", "1/0", "1 2", "1,2,3", "1.2.2024", "12,", "10-5", "3 × 105",
     "2^10", "0.95*", "0.95²", "1½", r"1\frac{1}{2}", r"0.9\mystery", "$5", "1_000", "1e", "٣",
     r"\makecell{12\\345}", "0x10", "1,23,4"],
)  # fmt: skip
def test_other_text_is_no_number(text):
    assert read_number(text) is None
    assert not is_number(text)


def test_a_comma_before_three_digits_needs_settling():
    with pytest.raises(InputError, match=r"1234 or 1\.234.*--decimal"):
        read_number("1,234")
    assert is_number("1,234")
    assert read_number("1,234", ",").value == Fraction("1.234")
    assert read_number("1,234", ".").value == read_number("1,234", integer=True).value == 1234
    assert read_number("1.234").value == Fraction("1.234")
    assert read_number("1.234", ",").value == read_number("1.234", integer=True).value == 1234


def test_the_decimal_option_is_checked_and_enforced():
    with pytest.raises(InputError, match="decimal point"):
        read_number("0,9", ".")
    with pytest.raises(InputError, match="--decimal must be"):
        read_number("1", ";")


def test_long_integers_are_read_and_huge_exponents_refused():
    assert read_number("1" + "0" * 6000).value == 10**6000
    for text in "1e10001", "1e-" + "9" * 5000, "1" * 100_001, "{" * 60 + "1" + "}" * 60:
        with pytest.raises(TooLargeError):
            read_number(text)
