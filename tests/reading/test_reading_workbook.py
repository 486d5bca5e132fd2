import datetime
import io
import random
import zipfile
from contextlib import suppress
from fractions import Fraction

import openpyxl
import pytest

from reliapoly.errors import InputError, ReliapolyError, TooLargeError
from reliapoly.reading import limits, read_array, read_tables
from reliapoly.reading.displayed_digits import displayed

EMPTY_VALUE = b"<v></v>" if openpyxl.LXML else b"<v />"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(number_format=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if number_format:
            sheet["A1"].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited(data, part, old, new):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            assert name != part or old in content
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return saved.getvalue()


def first_number(data):
    grid = read_tables(data)[0]
    return grid.number(grid.rows[0][0])


@pytest.mark.parametrize(
    ("number", "number_format", "text"),
    [
        (0.9, "General", "0.9"),
        (2.5e-7, "General", "2.5e-07"),
        (3.0, "General", "3"),
        (0.9, "0.0000", "0.9000"),
        (0.125, "0.00", "0.13"),
        (0.9, "0.0##", "0.9"),
        (-1234.56, "#,##0.0_);[Red](#,##0.0)", "-1234.6"),
        (0.97071, "0.00%", "97.07%"),
        (0.97, '0.000" %"', "0.970"),
        (9.996e-5, "0.00E+00", "1.00E-04"),
        (12345, "##0.0E+0", "12.3E+03"),
        (0, "0.0E+00", "0.0E+00"),
        (1 / 3, "# ?/?", "1/3"),
        (0.34, "# ?/?", "0.34"),
        (12345, "#,##0,", "12345"),
        (0.1 + 0.2, "General", "0.300000000000000"),
        (1234567890123457, "0", "1234567890123457"),
        (1234567890123450, "0", "1.23456789012345E+15"),
        (1.2345678901234567e20, "General", "1.23456789012346E+20"),
    ],
)
def test_a_number_has_the_digits_that_its_format_displays(number, number_format, text):
    assert displayed(number, number_format).text == text


def test_sheets_and_places():
    data = workbook(One=[["title"], [], [None, 3, "0,50"]], Blank=[], Two=[[True, "–", 1]])
    one, two = read_tables(data, name="b.xlsx")
    assert [[cell.text for cell in row] for row in one.rows] == [
        ["title", "", ""],
        ["", "3", "0,50"],
    ]
    assert (one.name, one.decimal) == ("b.xlsx, sheet 'One'", ",")
    assert [row[2].where for row in one.rows] == ["One!C1", "One!C3"]
    assert [two.number(cell) is None for cell in two.rows[0]] == [True, True, False]
    for sheet in "two", 3, "3":
        assert read_tables(data, sheet=sheet)[0].rows == two.rows
    with pytest.raises(InputError, match="'One', 'Blank', 'Two'"):
        read_tables(data, sheet="Three")
    with pytest.raises(InputError, match="--sheet"):
        read_array(data, (2,))


def test_a_rounded_integer_is_not_taken_as_exact():
    printed = first_number(workbook(S=[[660647962955123210]]))
    assert (printed.value, printed.unit, printed.whole) == (660647962955123000, 1000, False)
    assert "15 digits" in printed.note


def test_probabilities_are_the_stored_values():
    data = workbook("0.00", S=[[0.955]])
    assert first_number(data).value == Fraction("0.96")
    assert read_array(data, (1,)) == [Fraction("0.955")]


def test_a_date_is_refused_by_its_place():
    with pytest.raises(InputError, match=r"S!A1: .*date"):
        first_number(workbook(S=[[datetime.date(2020, 9, 10)]]))


def test_a_formula_needs_a_stored_value():
    data = workbook(S=[["=1-0.1"]])
    for unknown in data, edited(data, SHEET, EMPTY_VALUE, b"<v>0</v>"):
        with pytest.raises(InputError, match=r"S!A1: .*no stored value"):
            first_number(unknown)
    assert first_number(edited(data, SHEET, EMPTY_VALUE, b"<v>0.9</v>")).value == Fraction("0.9")


def test_a_wrong_declared_size_loses_nothing():
    data = edited(workbook(S=[[1, 2], [3, 4]]), SHEET, b'ref="A1:B2"', b'ref="A1:A1"')
    assert read_array(data, (2, 2)) == [1, 2, 3, 4]


def test_the_library_does_not_warn():
    extension = b'<extLst><ext uri="{0}"/></extLst></worksheet>'
    assert first_number(edited(workbook(S=[[1]]), SHEET, b"</worksheet>", extension)).value == 1


def test_limits():
    data = workbook(S=[[1]])
    with pytest.raises(TooLargeError, match="nested"):
        read_tables(edited(data, SHEET, b"<sheetData>", b"<a>" * 60))
    with pytest.raises(TooLargeError, match="rows"):
        read_tables(edited(data, SHEET, b'<row r="1"', b'<row r="9999999999"'))
    with pytest.raises(InputError, match="entities"):
        read_tables(edited(data, SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'))
    with zipfile.ZipFile(saved := io.BytesIO(data), "a", zipfile.ZIP_DEFLATED, True, 1) as archive:
        archive.writestr("xl/padding.xml", bytes(limits.MAX_UNPACKED_BYTES))
    with pytest.raises(TooLargeError, match="unpacked"):
        read_tables(saved.getvalue())


def test_damage_gives_a_result_or_a_deliberate_error():
    data = workbook(S=[["n", 0.5], [2, "=A2"]])
    chance = random.Random(0)
    for _ in range(40):
        at = chance.randrange(len(data))
        for damaged in data[:at], data[:at] + chance.randbytes(1) + data[at + 1 :]:
            with suppress(ReliapolyError):
                read_tables(damaged)
