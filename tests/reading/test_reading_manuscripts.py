"""Whole LaTeX manuscripts."""

import pytest

from reliapoly.errors import InputError, TooLargeError
from reliapoly.reading import latex_source, read_document, read_tables


def tabular(body, columns="cc"):
    return rf"\begin{{tabular}}{{{columns}}}{body}\end{{tabular}}"


def read(text):
    return read_document(text.encode(), name="m")


def texts(grid):
    return [[cell.text for cell in row] for row in grid.rows]


@pytest.mark.parametrize(
    ("before", "cell", "text"),
    [
        (r"\newcommand{\best}[1]{\textbf{#1}}", r"\best{0.91}", "0.91"),
        (r"\newcommand*\e[2][10]{$#1^{#2}$}", r"\e{-3} \e[2]{4}", "10^-3 2^4"),
        (r"\def\sci#1#2{#1\times10^{#2}}", r"$\sci{1.2}{-5}$", "1.2×10^-5"),
        (r"\def\z{\phantom{0}}\def\nine{0.9}", r"\z\nine 5", "0.95"),
        (r"\newcommand{\a}[1]{(#1)}\newcommand{\b}{\a}", r"\b{7}", "(7)"),
        (r"\let\B\textbf\def\x{1}\let\y\x\def\x{2}", r"\B{\y\x}", "12"),
        (r"\def\x{1}{\def\x{2}}\providecommand{\x}{3}", r"\x", "1"),
        (r"\NewDocumentCommand{\two}{m m}{#2.#1}", r"\two{5}{0}", "0.5"),
        (r"\let\old\emph\renewcommand{\emph}[1]{\old{#1}}", r"\emph{5}", "5"),
        (r"\newif\ifred\def\new#1{\ifred\color{red}\fi#1}", r"\new{5}", "5"),
        (r"\def\upto#1.{#1}", r"\upto 5.", r"\upto 5."),
        (r"\newif\ifdraft", r"\ifdraft 1\else 2\fi", "2"),
        (r"\newif\ifdraft\drafttrue", r"\ifdraft 1\iffalse 3\fi\else 2\fi", "1"),
        ("", r"\if0 1\fi\ifnum 1<2 5\fi", "5"),
        ("", r"\ifodd\x 1\else 2\fi", r"\ifodd\x 1\else 2\fi"),
        ("", r"\DIFdelbeginFL \DIFdelFL{0.8}\DIFdelendFL \DIFaddFL{0.9}", "0.9"),
        ("", r"\replaced{0.9}{0.8}\deleted{1}\sout{2}\textcolor{white}{00}", "0.9"),
        ("", r"$0.9^{4}82$", "0.9^(4)82"),
        ("", r"0.9$^4$82", "0.9^(4)82"),
        ("", r"0.5\tnote{}\cite[p. 2]{a}", "0.5"),
        ("", r"369.02$^{1}$", "369.02"),
        ("", r"\makecell{Lower\\bound}", "Lower bound"),
        ("", r"\num[round-mode=places]{0.125}", "0.13"),
        ("", r"\num[round-mode=places,round-half=even]{0.125}", "0.12"),
        ("", r"\num[round-mode=figures]{0.0996}", "0.10"),
        ("", r"\num[round-mode=figures]{12345}", "1.2e4"),
        (r"\sisetup{round-mode=places,round-precision=3}", r"\num{0.5}", "0.500"),
        (r"\sisetup{round-mode=places}", r"\num[round-pad=false]{0.5}", "0.5"),
        (r"{\sisetup{round-mode=places}}", r"\num{0.12345}", "0.12345"),
        (r"\sisetup{round-mode=places,exponent-mode=scientific}", r"\num{0.0012345}", "1.23e-3"),
    ],
)
def test_a_cell_has_the_text_that_latex_prints(before, cell, text):
    assert texts(read(before + tabular(f"x & {cell}")).tables[0]) == [["x", text]]


def test_siunitx_columns_round_only_their_own_numbers():
    columns = "c *{2}{S[table-format=1.2,table-auto-round]} T"
    before = r"\newcolumntype{T}{S[round-mode=figures,round-precision=1]}"
    body = r"0.123 & {0.123} & \bfseries 0.126\tnote{1} & 0.0456"
    assert texts(read(before + tabular(body, columns)).tables[0]) == [
        ["0.123", "0.123", "0.13", "0.05"]
    ]
    (grid,) = read(tabular(r"\num[drop-exponent]{1.2e3}")).tables
    with pytest.raises(InputError, match="printed digits"):
        grid.number(grid.rows[0][0])


def test_spans_and_rules():
    body = r"""\multirow{9}{*}{a} & \multicolumn{2}{c}{b} \\ \cmidrule(lr){2-3} & 1 & 2 \\
               \hline c & 3 & 4 \\ & 5 & 6 \\ \multirow{-2}{*}{d} & 7 & 8"""
    rows = read(tabular(body, "ccc")).tables[0].rows
    assert [row[0].rows for row in rows] == [2, 1, 1, 1, -2]
    assert [cell.columns for cell in rows[0]] == [1, 2, 1]
    assert [[cell.rule_above for cell in row] for row in rows[1:4]] == [
        [False, True, True],
        [True] * 3,
        [False] * 3,
    ]


def test_tabularray():
    (grid,) = read(
        r"""\begin{longtblr}[caption={For $k=2$}]{colspec={ccc},
        cell{2}{1}={r=2}{c}, hline{2}={-}{}}
        n & \SetCell[c=2]{c} {Exact\\value} & \\ 1 & 2 & 3 \\ & 4 & 5 \end{longtblr}"""
    ).tables
    assert (grid.label, grid.caption, texts(grid)[0]) == (
        "Table 1",
        "For k=2",
        ["n", "Exact value", ""],
    )
    assert (grid.rows[0][1].columns, grid.rows[1][0].rows, grid.rows[1][0].rule_above) == (
        2,
        2,
        True,
    )


def test_captions_and_numbers():
    t = tabular("1 & 2")
    paper = read(
        rf"""\begin{{document}}
        \begin{{table}}\caption{{Scanned}}\includegraphics{{t.png}}\end{{table}}
        \begin{{figure}}\caption{{A plot}}\end{{figure}}
        \begin{{table}}{t}\caption{{B}}{t}\caption[short]{{C}}\end{{table}}
        \begin{{table*}}\caption{{D}}\begin{{subtable}}{{5cm}}{t}\caption{{k=2}}\end{{subtable}}
          \subfloat[k=3]{{{t}}}\end{{table*}}
        {t}\captionof{{table}}{{E}}
        \end{{document}}{t}"""
    )
    assert [(grid.label, grid.caption) for grid in paper.tables] == [
        ("Table 2", "B"),
        ("Table 3", "C"),
        ("Table 4, part 1", "D. k=2"),
        ("Table 4, part 2", "D. k=3"),
        ("Table 5", "E"),
    ]
    assert [(each.where, each.text[:20]) for each in paper.unread] == [
        ("line 2", "Table 1 is a picture")
    ]


def test_formulas_are_counted_and_are_not_tables():
    paper = read(
        r"""\newcommand{\be}{\begin{equation}}\def\ee{\end{equation}}\begin{document}
        $a$$b$ \be R = 1 \ee $$ x $$ \[ \begin{pmatrix} 0.5 & 0.5 \\[2pt] 0 & 1 \end{pmatrix} \]
        \[ \begin{array}{cc} n & R \\ \hline 2 & 0.99 \end{array} \] % \[ y \]
        \begin{verbatim} \[ z \] \end{verbatim} \end{document}"""
    )
    assert [formula.text[:10] for formula in paper.formulas] == ["R = 1", "x", r"\begin{pma"]
    assert [texts(grid) for grid in paper.tables] == [[["n", "R"], ["2", "0.99"]]]


def test_rows_in_an_unknown_environment_are_reported():
    paper = read(tabular("1 & 2") + "\n" + r"\begin{ourtable} 3 & 0.9197 \end{ourtable}")
    assert [each.where for each in paper.unread] == ["line 2"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "paper" / "tables").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(tabular("6 & 6"))
    return tmp_path / "paper"


def test_other_files_are_put_in_place(folder):
    (folder / "macros.tex").write_text(r"\def\dir{tables}\def\v{0.5}")
    (folder / "tables" / "rows.tex").write_text("% rows\n1 & \\v \\\\\n\\endinput 2 & 3")
    (folder / "m.tex").write_text(
        "\\input macros\n\\begin{document}\n" + tabular("\\input{\\dir/rows}\n4 & 5")
    )
    (grid,) = read_tables(folder / "m.tex")
    assert [(row[1].text, row[1].where) for row in grid.rows] == [
        ("0.5", "tables/rows.tex, line 2, column 2"),
        ("5", "line 4, column 2"),
    ]


@pytest.mark.parametrize("name", ["../outside", "link", "absent", "tables", "ABSOLUTE"])
def test_a_file_outside_the_folder_is_reported_and_not_read(folder, name):
    outside = folder.parent / "outside.tex"
    if name == "link":
        try:
            (folder / "link.tex").symlink_to(outside)
        except OSError:
            pytest.skip("this system has no links")
    name = name.replace("ABSOLUTE", outside.as_posix())
    (folder / "m.tex").write_text(tabular("1 & 2") + rf"\include{{{name}}}")
    paper = read_document(folder / "m.tex")
    assert (len(paper.tables), len(paper.unread)) == (1, 1)
    with pytest.raises(InputError, match="not inside the manuscript's folder"):
        read_tables(folder / "m.tex")


@pytest.mark.parametrize(
    "text",
    [
        r"\input{m}",
        r"\def\a{\a\a}\a",
        r"\def\a#1{\a{#1#1#1#1#1#1#1#1}}\a{xxxxxxxx}",
        r"\def\a{xx}\def\b{\a\a\a\a\a\a}\def\c{\b\b\b\b\b\b}\def\d{\c\c\c\c\c\c}\d",
        r"\newcolumntype{Y}{Y}" + tabular("1", "Y"),
    ],
)
def test_expansion_is_bounded(folder, text, monkeypatch):
    monkeypatch.setattr(latex_source, "MAX_EXPANSIONS", 100)
    (folder / "m.tex").write_text(text + tabular("1 & 2"))
    with pytest.raises(TooLargeError):
        read_document(folder / "m.tex")
