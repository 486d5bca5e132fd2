"""Results that are not judged are reported, wherever they stand. Other text is not."""

import pytest
from pdf_documents import text_at, tiny_pdf

import reliapoly as rp
from reliapoly.cli import main
from reliapoly.reading import read_document
from reliapoly.reading.captions import split_label

PAIRS = "consecutive-2-out-of-n:F"
# R(3) = 1 - 2 q^2 + q^3 is 0.981 at p = 0.9.
MARKDOWN = "| n | R |\n|--|--|\n| 3 | 0.981 |\n\n"
HTML = "<html><table><tr><th>n<th>R<tr><td>3<td>0.981</table>"
LATEX = "\\begin{document}\\begin{tabular}{cc}n&R\\\\3&0.981\\end{tabular}\n"


def checked(text, **options):
    if "<html" in text:
        pytest.importorskip("lxml")
    return rp.check(text.encode(), system=PAIRS, p=0.9, **options)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("n,R\nn=3,0.981\nn=4,0.97B2\n", "line 3"),
        ("n,R\nn=2,1-q^2\nn=3,0.981\n", "line 2"),
        ("n,R\n3,0.981\nfour,0.972 (est)\n", "line 3"),
        ("n,R\n3,0.981\nn,0.972\n", "line 3"),
        ("n,R,Reference\n3,0.981,0.982\n", "line 2, column 3"),
        ("n,R,Example\n3,0.981,9.8e-1\n", "line 2, column 3"),
        (MARKDOWN + "<table><tr><td>4<td>0.972</table>", "line 5"),
        (MARKDOWN + "```\nn states\n4 8\n5 13\n```", "line 7"),
        (MARKDOWN + "**Table 2:** More\n\n![](more.png)", "line 7"),
        (MARKDOWN + "![Table 2](more.png)", "line 5"),
        (HTML + "<pre>n,R\n4,0.97\n5,0.96</pre>", "line 1"),
        (HTML + "<div hidden><table><tr><td>4<td>8<tr><td>5<td>13</table></div>", "line 1"),
        (LATEX + "\\begin{verbatim}\n4 8\n5 13\n\\end{verbatim}", "line 2"),
        (LATEX + "\\begin{own}\n$4$ & 8\\\\\\hline\n5 & 13\n\\end{own}", "line 3"),
        (LATEX + "\\begin{tabbing}\n4 \\> 8\\\\\n5 \\> 13\n\\end{tabbing}", "line 3"),
        (LATEX + "\\begin{tabbing}\n4 \\> 0.972\n\\end{tabbing}", "line 3"),
    ],
)
def test_results_beside_a_good_table_are_reported(text, where):
    report = checked(text)
    assert [claim.verdict for claim in report.claims] == ["confirmed"]
    assert [omission.where for omission in report.passed_over] == [where]


@pytest.mark.parametrize(
    "text",
    [
        "Table 1,2nd ed.\nn,R\n3,0.981\nSource:,[4]\nNote:,see Section 2\n",
        "n,R,Reference\n3,0.981,12\n",
        "n,R\np = 0.9,k = 2\n3,0.981\n",
        MARKDOWN + "A state:\n\n```\n0 1 1\n1 0 0\n```\n\nFigure 1:\n\n![](plot.png)",
        HTML + "<p>1 2</p><p>Pages</p><p>3 4</p>",
        LATEX + "\\[\\begin{vmatrix}\n2 & 3\\\\\n4 & 5\n\\end{vmatrix}\\]",
    ],
)
def test_other_text_is_not_reported(text):
    assert checked(text).passed_over == ()


def test_a_column_that_the_user_skips_is_not_reported():
    assert checked("n,R,Reference\n3,0.981,0.982\n", headings={"3": "skip"}).passed_over == ()


def test_whole_numbers_without_a_heading_in_a_pdf_are_reported_but_a_matrix_is_not():
    pytest.importorskip("pdfminer")

    def page(*rows):
        return b"".join(
            text_at(100 + 50 * j, 700 - 14 * i, text)
            for i, row in enumerate(rows)
            for j, text in enumerate(row.split())
        )

    table = text_at(100, 720, "Table 1: Values") + page("n R", "3 0.981")
    document = read_document(tiny_pdf(page("M= 2 3", "M= 4 5"), page("4 8", "5 13"), table))
    assert len(document.tables) == 1
    assert [passage.where for passage in document.unread] == ["page 2"]


def test_a_table_that_is_picked_keeps_its_own_gaps(tmp_path):
    paper = tmp_path / "paper.tex"
    paper.write_text(LATEX + "\\begin{tabular}{cc}n&R\\\\3&0.981\\\\\\input{rows}\\end{tabular}")
    assert read_document(paper, sheet=1).unread == ()
    assert ["'rows'" in passage.text for passage in read_document(paper, sheet=2).unread] == [True]
    frame = "    n      R\n0   3  0.981\n..  ..   ...\n9   2  0.990\n"
    assert [omission.where for omission in checked(frame, sheet=1).passed_over] == ["line 3"]


@pytest.mark.parametrize(
    "title", ["R with components in a Markov chain", "R of Markov-dependent systems"]
)
def test_dependent_components_are_not_judged_as_independent(title):
    text = f"{title}\nn,R\n2,0.970\n"
    with pytest.raises(rp.InputError, match="give their law with --components"):
        checked(text)
    law = rp.Markov(0.1, 0.1, 0.3)
    (claim,) = rp.check(text, system=PAIRS, components=law).claims
    assert claim.verdict == "confirmed"


def test_the_name_of_a_method_is_not_taken_for_a_law():
    title = "R for independent components by Markov chain imbedding"
    assert checked(f"{title}\nn,R\n3,0.981\n").claims[0].verdict == "confirmed"


@pytest.mark.parametrize(
    "text",
    ['n,R,p\n2,0.98,"0.9,0.8"\n', "R for p = 0.9,0.8; certified\nn\tR\n2\t0.98\n"],
)
def test_a_table_may_list_the_chance_of_each_component(text):
    assert [claim.verdict for claim in rp.check(text, system=PAIRS).claims] == ["confirmed"]


@pytest.mark.parametrize("chances", ["0.9,0.8", "0.9;0.8", "[0.9,0.8]", "1-i/10"])
@pytest.mark.parametrize("form", ["latex", "markdown"])
def test_the_chances_in_the_caption_of_our_own_table_are_read_whole(chances, form, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["table", PAIRS, "--over", "n=2", "--p", chances, "--quantity", "F", "--format", form])
    (claim,) = rp.check(capsys.readouterr().out, system=PAIRS).claims
    assert (claim.verdict, float(claim.printed)) == ("confirmed", 0.02)


@pytest.mark.parametrize("values", ["0.8, 0.9", "0.8; 0.9"])
def test_several_values_in_a_caption_do_not_give_the_first_to_all_entries(values):
    with pytest.raises(rp.InputError, match="neither p nor q"):
        rp.check(f"R for p = {values} in linear systems\nn\tR\n3\t0.981\n", system=PAIRS)


def test_a_statement_of_accuracy_does_not_make_the_entries_errors():
    text = "Unreliability. Certified: relative error under 1e-12\nn,p=0.9\n3,0.019\n"
    assert [claim.verdict for claim in checked(text).claims] == ["confirmed"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n,Ref. [4]\n3,0.981\n", r"as in --heading 'Ref. \[4\]=R'"),
        ("n,Bound,R\n3,yuge,0.9\n3,mine,0.9\n", "labels of rows are not known: 'mine'"),
        ('{"system": "mine", "values": [0.981]}', "JSON is no table"),
        ('[{"n": 3,\n"R": 0.981,}]', "line 2 is not valid JSON"),
        ("n,R\n3,\n", "the column of R has no entry"),
        ("n,R\n" * 51 + "3,0.981\n", "more than 50 rows of headings"),
    ],
    ids=["a method", "a label", "JSON", "broken JSON", "no entry", "headings"],
)
def test_a_refusal_names_the_cause(text, message):
    with pytest.raises(rp.ReliapolyError, match=message):
        checked(text)


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("Table 2: 3-out-of-n systems", "Table 2"),
        ("Table 2 k-out-of-n systems", "Table 2"),
        ("TABLE IV", "Table IV"),
        ("Tabelle A.1 continued", "Table A.1"),
        ("Table 2.1 shows that", ""),
        ("Table 2 contains the values", ""),
        ("Table 2, however, has", ""),
        ("Table 2(a) shows", ""),
        ("Tables 2 and 3", ""),
    ],
)
def test_a_caption_is_told_from_a_sentence(line, label):
    assert split_label(line)[0] == label
