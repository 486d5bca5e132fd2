"""Every kind of output compiles with pdflatex, with no error and nothing over the margin."""

import functools
import os
import re
import shlex
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from render.test_latex_formulas import expressions

import reliapoly as rp
from reliapoly import cli, p, q
from reliapoly.checking.claims import Claim, Report
from reliapoly.papers import gharib, koutras, sayed, yuge

COMMANDS = """
poly consecutive-3-out-of-400:F --basis q
poly "2-within-(2,2)-out-of-(7,2):F" --unreliability
poly "(2,2)/(1024,768)" --upto 12
poly "{(0,0),(0,1),(0,2),(1,1),(2,0),(2,1),(2,2)}-or-(1,4)-or-9-out-of-(4,4):G"
eval "(2,2)/(6,6)" --p "0.7 if (i+j) % 2 else 0.75" --digits 150
eval consecutive-3-out-of-90:F --q 1e-9 --exact
derive "2-within-(2,2)-out-of-(n,7):F"
derive "2-within-(2,2)-out-of-(n,2):F"
derive "connected 2-out-of-(n,2,2):F"
derive "circular consecutive-3-out-of-n:F" --p 0.9
derive "(2,2)/(n,4)" --p 0.123456789
derive 4-out-of-n:F
derive "2-within-(2,2)-out-of-(n,m):F" --working 4
bounds "(2,2)/(10,10)"
bounds "(2,2)/(6,6)" --p 0.9
table "connected 2-out-of-(n,2,2):F" --over n=1..24 --columns n
table consecutive-9-out-of-n:F --over n=400 --quantity working,failed
table "(k,k)/(n,n)" --over n=5,20 --over k=2..4 --p 0.7 --quantity bounds --decimals 4
table "(2,2)/(n,n)" --over n=3,6 --over q=1e-9,0.25,1/3 --digits 90
table "(2,2)/(n,n)" --over n=3,6 --over q=1e-9,0.25,1/3 --columns q --quantity F
measure "(2,2)/(7,7)" signature
measure "(2,2)/(3,3)" survival-signature --types "(i+j) % 2"
measure "(2,2)/(3,3)" survival-signature --types "(i+j) % 2" --polynomial
measure "(2,2)/(7,7)" importance --p 0.9
measure "(2,2)/(3,3)" importance --kind criticality
measure "(2,2)/(4,4)" importance --kind barlow-proschan
measure "(2,2)/(4,4)" lifetime --rate r
measure "(2,2)/(3,3)" lifetime --rate 2 --shape 1.5 --at 0.1,1,5
measure "(2,2)/(3,3)" lifetime --bounds
measure "(2,2)/(6,6)" mttf --exact
measure "(2,2)/(3,3)" mttf --survival "weibull(0.001, 1.5)"
measure "(2,2)/(9,9)" path-sets --limit 50
measure "(2,2)/(4,4)" dual
measure "(2,2)/(4,4)" least-p --target 0.99
measure "(2,2)/(n,3)" longest-strip --target 0.99 --p 0.9
measure consecutive-2-out-of-5:F compare --other 3-out-of-20:F
poly "(2,2)/(30,30)" --dry-run
""".strip().splitlines()
ODD_TEXTS = [
    r"\input{nothing} \end{document} 100% $ # & _ ^ ~ { }} ^^5c [a] * <b> | -- !` " + '"',
    "Größe Łódź α ≤ 10⁻⁵ × 中文 😀 \x00\x1b[31m \u202e\n\nend",
    "it has 2e-5^3 q; 1e5^2; x^2e3_1^2; 2e3_1^2; 1e0^2",
    "W" * 90,
    "9" * 300,
    r"x^ x_1_2 \frac{1} \binom{n}{ \left( a^{b^{c^{d^{e^{f^g}}}}} {x}} \sum",
    "+".join(["a_1^2 b c d e f g h k m n (x+y)"] * 12),
]
LAYOUTS = {"one column": {}, "two columns": {"two_columns": True, "label": "L"}}


@pytest.fixture
def compile_tex(tmp_path):
    """Compile a document, and give its log."""
    if not shutil.which("pdflatex"):
        reason = "pdflatex is not installed; Debian's texlive-latex-recommended has it"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)

    def compiled(document):
        assert document.isascii()
        (tmp_path / "test.tex").write_text(document)
        command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "test.tex"]
        status = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300).returncode
        log = (tmp_path / "test.log").read_text("latin-1")
        faults = re.findall(r"^(?:!|Overfull|Missing char|.*too large).*\n.*\n.*", log, re.M)
        assert (faults, status) == ([], 0)
        assert "Output written" in log

    return compiled


def article(fragments, two_columns=False, size=10, **_):
    """A paper that loads only what its fragments ask for."""
    needs = sorted({x for text in fragments for x in re.findall(r"^% Needs (.*)", text)})
    head = rf"\documentclass[{size}pt{',twocolumn' * two_columns}]{{article}}"
    body = "\n\\clearpage\n".join(fragments)
    return "\n".join([head, *needs, r"\begin{document}", body, r"\end{document}"])


@functools.cache
def results():
    grid, strip = rp.system("(2,2)/(5,5)"), rp.system("2-within-(2,2)/(n,4)")
    bounds, enclosure = grid.bounds(q=1e-3), grid.enclose(q=0.1)
    symbols = [[sympy.Symbol(f"p_{i}{j}") for j in range(3)] for i in range(3)]
    odd = [Claim(x, x, x, verdict, x) for x in ODD_TEXTS for verdict in ("differs", "unchecked")]
    return [
        *(grid, "circular consecutive-k-out-of-n:G", grid.evaluate(p=0.9), grid.reliability("p")),
        *(grid.working_counts(), list(grid.failed_counts(3)), [10**5000, 1], 7**6000),
        *(bounds, bounds["koutras"], enclosure, enclosure.reliability, grid.estimate(q=0.1)),
        *(strip.transfer_matrix(), strip.transfer_matrix().matrix, strip.generating_function()),
        *(strip.recurrence(), strip.closed_form(), strip.asymptotics(p=0.5)),
        strip.count_formula(5),
        rp.system("(2,2)/(3,3)").evaluate(p=symbols, exact=True),
        *(grid.signature(), grid.importance(p=0.9), grid.importance(p=0.9)[0], grid.mttf()),
        grid.minimal_cut_sets(),
        *(sayed.table_recurrence(strip), sayed.closed_sum(), sayed.T(4, 4, 5), sayed.T(4, 40, 9)),
        *(yuge.formula(3), yuge.reliability(2), yuge.figure_2([0.01, 0.1], n=5)),
        *(gharib.markov_matrix(3), gharib.theta(), gharib.levels(2), koutras.R(2, 9)),
        *(sympy.eye(12), sympy.zeros(40), sympy.Matrix([p**k for k in range(60)]).T, []),
        *(np.linspace(0, 1, 12).reshape(3, 4), {"a_b": Fraction(1, 3)}, sympy.Eq(p, 1 - q)),
        Report(ODD_TEXTS[0], tuple(odd), tuple(ODD_TEXTS)),
        Report("blank", (Claim(" ", "1", "2", "differs"),)),
        sum(x**2 for x in sympy.symbols("beth xfrak xscr_1 mho xbm xhat xprime_1")),
        Report("long", (Claim("here", "1 + q " * 3000, "2", "differs"),)),
    ]  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_result(compile_tex, layout):
    options = LAYOUTS[layout]
    compile_tex(article([rp.latex(thing, **options) for thing in results()], **options))


def test_every_command(compile_tex, run, monkeypatch):
    """Each command runs once, and its page is then set in every layout."""
    pages = []
    writer = cli.common._writer

    def keeping(*arguments, **options):
        return lambda page: pages.append(page) or writer(*arguments, **options)(page)

    monkeypatch.setattr(cli.common, "_writer", keeping)
    outputs = [run(*shlex.split(command), "--format", "latex") for command in COMMANDS]
    assert [(status, err) for status, _, err in outputs] == [(0, "")] * len(COMMANDS)
    compile_tex(article([out for _, out, _ in outputs], size=11))
    narrow = writer(cli.common.Format.LATEX, **LAYOUTS["two columns"])
    compile_tex(article(list(map(narrow, pages)), two_columns=True))


@pytest.mark.slow
def test_the_errata_of_the_four_papers(compile_tex):
    report = rp.check("all")
    for options in LAYOUTS.values():
        compile_tex(rp.latex(report, standalone=True, **options))


def test_random_expressions(compile_tex):
    fragments = []

    @settings(max_examples=40)
    @given(expressions, st.sampled_from([None, 2]))
    def collect(expression, terms):
        fragments.append(rp.latex(expression, name="G(z)", two_columns=True, terms=terms))

    collect()
    compile_tex(article(fragments, two_columns=True))


@pytest.mark.parametrize("options", [{}, {"width": 200}, {"width": 250, "two_columns": True}])
def test_standalone_documents(compile_tex, options):
    table = rp.table("connected 2/(n,2,2)", {"n": "1..12"}, columns="j")
    caption = " ".join(ODD_TEXTS[:3])
    compile_tex(rp.latex(table, standalone=True, caption=caption, label="t", **options))


def test_a_fragment_names_just_the_packages_that_it_needs():
    def needs(thing):
        return re.findall(r"^% Needs \\usepackage\{(.*)\}", rp.latex(thing))

    assert needs(rp.system("2-out-of-3:F")) == []
    assert needs(p) == ["amsmath"]
    assert needs([1, 2]) == ["booktabs"]
    assert needs([1] * 99) == ["booktabs,longtable"]


@pytest.mark.parametrize("verdict", ["differs", "unchecked"])
def test_commands_in_a_printed_claim_stay_text(verdict):
    text = r"\input{secret} x + \textbf{y}"
    latex = rp.latex(Report(text, (Claim(text, text, text, verdict, text),), (text,)), caption=text)
    assert r"\input" not in latex
    assert r"\textbf" not in latex
    assert r"$\backslash$input\{secret\}" in latex
