from contextlib import suppress
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from reliapoly.errors import ReliapolyError
from reliapoly.reading import read_array, read_number, read_tables
from reliapoly.reading.displayed_digits import displayed

seeded = settings(max_examples=100, derandomize=True, database=None, deadline=None)

PIECES = [
    *"0123.,;|&%$#{}[]()^_-−\"'/\\*e×·² \t\n\r\u00a0",
    *["0.9", "1,234", "10", "\n", "\\\\", "|-|-|\n", "sep=", "word", "<sup>", "&#0;", '""'],
    *[r"\begin{tabular}{c}", r"\end{tabular}", r"\begin{table}", r"\end{table}", r"\endhead"],
    *[r"\multicolumn{2}", r"\frac", r"\caption", r"\textbf", r"\endfoot", r"\begin{comment}"],
]
soup = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
tabular = soup.map(lambda body: rf"\begin{{tabular}}{{c}}{body}\end{{tabular}}")


@seeded
@given((soup | tabular | st.text(max_size=20)).map(str.encode) | st.binary(max_size=30))
def test_any_file_gives_a_result_or_a_deliberate_error(data):
    with suppress(ReliapolyError):
        for grid in read_tables(data):
            assert not grid.positional or len(set(map(len, grid.rows))) == 1
            for row in grid.rows:
                assert any(cell.text for cell in row)
                for cell in row:
                    grid.number(cell, integer=True)
    for shape in (1,), (2, 2):
        with suppress(ReliapolyError):
            read_array(data, shape)


@seeded
@given(soup, st.sampled_from([None, ".", ","]))
def test_a_number_is_a_multiple_of_its_last_place(text, decimal):
    with suppress(ReliapolyError):
        printed = read_number(text, decimal)
        assert printed is None or printed.unit is None or printed.value % printed.unit == 0


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False), st.text('0#?.,%E+;/"[]', max_size=8))
def test_a_displayed_number_is_the_stored_one_rounded(number, number_format):
    printed = displayed(number, number_format)
    error = abs(printed.value - Fraction(repr(number)))
    assert error <= (printed.unit / 2 if printed.unit else abs(printed.value) / 10**14)


@seeded
@given(
    st.integers(1, 3).flatmap(
        lambda width: st.lists(
            st.lists(st.integers(0, 100), min_size=width, max_size=width), min_size=1, max_size=3
        )
    ),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " ,", " .", "|."]),
)
def test_a_written_grid_reads_back(hundredths, marks):
    delimiter, decimal = marks
    text = "\n".join(
        delimiter.join(f"{h // 100}{decimal}{h % 100:02}" for h in row) for row in hundredths
    )
    values = read_array(text.encode(), (len(hundredths), len(hundredths[0])))
    assert values == [Fraction(h, 100) for row in hundredths for h in row]
