"""What a copy editor looks for: sentences, labels, brackets and captions."""

import re

import pytest
import sympy

import reliapoly as rp
from reliapoly.render.latex.escaping import escaped_around_math
from reliapoly.render.output import page_of

LADDER = rp.system("(1,3)-or-(2,1)-out-of-(2,n):F")


def visible(latex):
    return " ".join(line for line in latex.splitlines() if not line.startswith("%"))


@pytest.mark.parametrize(
    "command",
    [
        "derive consecutive-k-out-of-n:G",
        "derive consecutive-2-out-of-n:F --p 0.9",
        "derive consecutive-2-out-of-n:F --unequal",
        "derive k-out-of-n:F --working j",
        "eval 2-out-of-3:F --p 0.9",
        "poly 2-out-of-3:F",
        "bounds 2-out-of-3:F",
        "measure 2-out-of-3:F importance",
        "measure 2-out-of-3:F mean-residual-life --at 1",
        "measure 2-out-of-3:F repairable --failure-rate 1 --repair-rate 2",
        "measure 2-out-of-3:F works --failed 1",
    ],
)
def test_a_fragment_is_a_paragraph_of_sentences(run, command):
    text = visible(run(*command.split(), "--format", "latex")[1])
    assert re.match(r"\\par\\begingroup\S* For the \S+ system, [a-z]", text)
    assert not re.search(r"textbf|noindent|Exact|Certified|, (exact|proved)[,:]|\. \\begin", text)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("bounds 2-out-of-3:F --p 0.9", r"{Published bounds .* 2-out-of-3:F system with \$p = 0.9"),
        ("measure 2-out-of-3:F importance --q 0.2", r"{The Birnbaum .* system with \$q = 0.2"),
        ("measure consecutive-2-out-of-3:F distribution --p 0.5", r"{The distrib.* \$p = 0.5"),
        ("measure 2-out-of-3:F mttf --rate 7", r"exponential lifetimes with the rate \S*7"),
        ("table 2-out-of-n:F --over n=3 --p 0.9", r"system with \$p = 0.9\$. The entries are"),
    ],
)
def test_print_says_what_a_result_rests_on(run, command, words):
    assert re.search(words, visible(run(*command.split(), "--format", "latex")[1]))


def test_words_for_print_stay_off_the_screen():
    moments = rp.system("2-out-of-3:F").lifetime("exp(-t)").moments(exact=True)
    assert "mean time to failure" in rp.latex(moments)
    assert "" not in str(rp.show(moments)).splitlines()


def test_a_bare_formula_continues_a_sentence_and_keeps_its_conditions_as_comments(run):
    recurrence = LADDER.recurrence(basis="short")
    text = rp.latex(recurrence, bare=True)
    assert re.fullmatch(
        r"\\begingroup\S* \\begin\{align\*\}.*[^.] \\end\S* \\endgroup", visible(text)
    )
    assert re.search(r"^%.*p \+ q = 1", text, re.M)
    assert rp.check(system=LADDER, recurrence=text).claims[0].verdict == "confirmed"
    assert run("derive", LADDER, "--part", "recurrence", "--format", "latex", "--bare")[1] == text
    with pytest.raises(rp.InputError, match="no formula"):
        rp.latex([1, 2], bare=True)


def test_the_states_label_the_rows_and_the_columns():
    transfer = LADDER.transfer_matrix()
    head, *rows = re.findall(r"^ (.*) \\cr$", rp.latex(transfer, two_columns=True), re.M)
    labels = [re.sub(r"\D", "", state.label) for state in transfer.states]
    assert [re.sub(r"\D", "", cell) for cell in head.split("&")[1:]] == labels
    assert [re.sub(r"\D", "", row.split("&")[0]) for row in rows] == labels
    shown = rp.show(transfer)._bundle_of_page()["text/markdown"]
    assert "bordermatrix" not in shown
    assert head.strip() + r" \\ \hline" in shown


def test_a_small_matrix_stays_a_matrix_with_its_long_entries_named():
    matrix = (rp.system("(2,2)/(n,3)").transfer_matrix().matrix ** 2).expand()
    text = rp.latex(matrix, name="A", two_columns=True)
    body, below = text.split(r"\begin{pmatrix}")[1].split(r"\end{pmatrix}")
    named = re.findall(r"A_\{(\d),(\d)\} &= ([^,.]*)", re.sub(r"\\\\\n&\\quad ", "", below))
    cells = [[cell.strip() for cell in row.split("&")] for row in body.split(r"\\")]
    assert named
    for i, j, value in named:
        assert cells[int(i) - 1][int(j) - 1] == f"A_{{{i},{j}}}"
        cells[int(i) - 1][int(j) - 1] = value
    assert cells == [[rp.latex(x, width=900).splitlines()[2] for x in r] for r in matrix.tolist()]


@pytest.mark.parametrize(
    ("name", "basis"), [("2-within-(2,2)/(n,6)", "pq"), ("3-within-(2,2)/(n,3)", "short")]
)
def test_a_recurrence_does_not_break_inside_a_bracket(name, basis):
    strip = rp.system(name)
    text = rp.latex(strip.recurrence(basis=basis), two_columns=True)
    assert [x for x in text.splitlines() if x.count("(") != x.count(")")] == []
    assert rp.check(system=strip, recurrence=text).claims[0].verdict == "confirmed"


@pytest.mark.parametrize("kind", "FG")
def test_the_heading_of_a_bound_says_on_which_side_its_values_lie(kind):
    table = rp.table(f"(2,2)-out-of-(n,n):{kind}", {"n": [5]}, "R,bounds", p=0.6, decimals=10)
    _, exact, *bounds = table.rows[0]
    sides = ["lower" if bound < exact else "upper" for bound in bounds]
    assert re.findall(r"(lower|upper)\)", rp.latex(table, width=2000)) == sides
    assert (
        re.findall(r"(lower|upper)\)", rp.show(table)._bundle_of_page()["text/markdown"]) == sides
    )
    # Each column is read back as that bound, and not as just any bound on its side.
    text = rp.latex(table)
    for bound in bounds:
        text = text.replace(str(bound), str(bound)[:-1] + str((5 + int(str(bound)[-1])) % 10))
    totals = [rp.check(x, system=table.system).totals for x in (rp.latex(table), text)]
    assert [x["confirmed"] for x in totals] == [1 + len(bounds), 1]


def test_the_rows_of_an_enclosure_name_their_sides():
    system = rp.system("2-out-of-3:F")
    rows = {row[1]: row[2:4] for row in page_of(system.enclose(p=0.9)).sheet.rows}
    assert rows["lower"][0] < rows["upper"][0]
    assert rows["lower"][1] > rows["upper"][1]


def test_the_words_beside_a_formula_in_a_figure_stay_text():
    assert escaped_around_math(r"5% of $a_1$ & \$") == r"5\% of $a_1$ \& $\$$"


def test_a_caption_is_latex_only_on_request(run):
    caption = r"For $p \ge 0.9$, 5\% as in~\cite{a}"
    assert rf"\caption{{{caption}}}" in rp.latex([1, 2], latex_caption=caption)
    assert r"\cite" not in rp.latex([1, 2], caption=caption)
    command = "table 2-out-of-n:F --over n=3 --format latex --latex-caption"
    assert rf"\caption{{{caption}}}" in run(*command.split(), caption)[1]
    with pytest.raises(rp.InputError, match="once"):
        rp.latex([1, 2], caption="a", latex_caption="b")


@pytest.mark.parametrize("caption", ["a}{", "{a", "$p", "5%", "a\\", "a\\ "])
def test_latex_that_would_spoil_the_caption_is_refused(caption):
    with pytest.raises(rp.InputError, match="the caption has"):
        rp.latex([1, 2], latex_caption=caption)


@pytest.mark.parametrize(("kind", "side"), [("F", "upper"), ("G", "lower")])
def test_a_text_table_gives_the_side_of_a_bound(run, kind, side):
    name = f"(2,2)-out-of-(n,3):{kind}"
    command = "table", name, "--over", "n=4", "--over", "p=0.5,0.9", "--quantity", "koutras"
    text = run(*command)[1]
    assert re.search(rf"koutras \((dual, )?{side}\)", text)
    assert rp.check(text, system=name).totals["confirmed"] == 2
    assert f"koutras {side} bound" in run(*command, "--columns", "p")[1]


def test_bounds_state_p_before_their_first_table(run):
    text = run("bounds", "2-out-of-3:F", "--p", "0.9")[1]
    assert text.index("p = 0.9") < text.index("Published bounds")


def test_a_generating_function_with_named_parts_is_read_back(run):
    name = "(2,2)-out-of-(n,4):F"
    latex = rp.latex(rp.system(name).generating_function(), name="G(z)", two_columns=True)
    assert "N(z)" in latex
    texts = latex, latex.replace("N(z) &= 1", "N(z) &= 2")
    assert [run("check", "--system", name, "--generating-function", x)[0] for x in texts] == [0, 1]


def test_a_long_bracket_under_a_sum_is_named_with_its_index():
    j = sympy.Symbol("j")
    total = sympy.Sum(rp.q**j * sum((j + i) * rp.p**i for i in range(9)), (j, 0, rp.n))
    latex = rp.latex(total, two_columns=True)
    assert latex.count("B_{1}(j)") == 2
    assert r"\bigl" not in latex


def test_the_short_parts_of_a_wide_table_are_floats():
    latex = rp.latex(rp.table("(2,2)/(n,n)", {"n": [3]}, "R,bounds", p=0.6))
    assert latex.count(r"\begin{table}") > 1
    assert "longtable" not in latex
