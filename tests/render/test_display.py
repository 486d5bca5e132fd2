"""Results in Jupyter, and numbers that are too long for Python to print."""

import json
import re
import sys
from fractions import Fraction

import pytest
import sympy
from IPython.core.formatters import DisplayFormatter

import reliapoly as rp
from reliapoly import p, q
from reliapoly.checking.claims import Claim, Report
from reliapoly.model.notes import remark
from reliapoly.papers import sayed, yuge

STRIP = rp.system("2-within-(2,2)-out-of-(n,2):F")
LINE = rp.system("1-out-of-5:F")
TINY = "1e-1000"
"""At this p the line's reliability is a 1 over 5,001 digits."""
HUGE = "1" + "0" * 5000


def shown(thing):
    return DisplayFormatter().format(thing)[0]["text/markdown"]


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: STRIP, "2-within-$(2,2)$-out-of-$(n,2)$:F"),
        (STRIP.transfer_matrix, r"\begin{array}{c|cc}"),
        (STRIP.recurrence, "R(n) &= p^{2} R(n - 1) + 2 p^{3} q R(n - 2)"),
        (lambda: LINE.evaluate(q=1e-9, digits=3), r"F &= 5.00 \times 10^{-9}"),
        (
            lambda: rp.system("(2,2)/(2,2)").bounds(p=0.5, digits=4),
            "| Esary–Proschan | lower | 0.9375",
        ),
        (lambda: rp.table(STRIP, {"n": "1..2"}, columns="j"), "| $n$ | $j = 0$ | $j = 1$ |"),
        (lambda: rp.show(STRIP.generating_function(), "G(z)"), r"G(z) &= \frac{1 + 2 p q z}"),
        (lambda: rp.show([1, 4, 2]), "| 1 | 4 |"),
        (lambda: rp.show(yuge.formula(2)), r"\binom{n^{2} - 4}{m - 4}"),
        (lambda: rp.show(sayed.table_recurrence(STRIP)), "L(n, j) &= L(n - 1, j) + 2"),
        (lambda: rp.check("n states\n2 6", system=STRIP), "- printed: 6\n  - computed: 5"),
    ],
)
def test_results_display_whole(make, expected):
    text = shown(make())
    assert expected in text
    assert "Shortened" not in text


@pytest.mark.parametrize(
    "make",
    [
        lambda: rp.show(rp.system("consecutive-3-out-of-1500:F").reliability()),
        lambda: rp.show(list(range(10_000))),
        lambda: rp.show(sympy.ones(50) * p),
        lambda: rp.show(sympy.Tuple(*range(5000))),
        lambda: rp.system("2-within-(2,2)/(n,7)").recurrence(),
        lambda: rp.table(STRIP, {"n": "1..70"}, columns="j"),
        lambda: LINE.evaluate(p=TINY, exact=True),
        lambda: Report("many", (Claim("here", "x" * 500, "1", "differs"),) * 5000),
    ],
)
def test_a_huge_result_is_shortened_and_says_so(make):
    bundle = DisplayFormatter().format(make())[0]
    assert "Shortened" in bundle["text/markdown"]
    assert sum(map(len, bundle.values())) < 40_000


def test_a_users_text_is_no_markup():
    texts = ["<script>x</script> *a* [b](c) | d", r"$\href{u}{v}$ ` <b>"]
    text = shown(Report("file", tuple(Claim("here", x, "", "unchecked", x) for x in texts)))
    outside_code = re.sub(r"`[^`]*`", "", text)
    assert not re.search(r"(?<!\\)[<*\[$]", outside_code)
    assert not re.search(r"(?<!\\)\|", text)


@pytest.mark.parametrize(
    "make",
    [
        lambda: LINE.evaluate(p=TINY, exact=True),
        lambda: rp.system("1-out-of-n:F").recurrence(p=10**5000, q=1),
        lambda: rp.system("(1,1)/(1,5)").bounds(q=q / 10**5000),
        lambda: rp.table("20000-out-of-n:F", {"n": [15000], "j": [0, 7500]}),
        lambda: rp.show([10**5000]),
        lambda: rp.show(sympy.Matrix([[p / 10**5000, 1]])),
        lambda: rp.show(sympy.sqrt(10**5000 * p + 1) + sympy.sin(10**5000 * q)),
        lambda: rp.show(Fraction(1, 3 * 10**5000)),
        lambda: LINE.evaluate(p="1/3", digits=5000),
    ],
)
def test_python_prints_any_number_of_digits(make):
    limit, result = sys.get_int_max_str_digits(), make()
    for text in (repr(result), str(result), str(rp.show(result))):
        assert re.search(r"\d{4400}", text)
    assert len(re.findall(r"\d", rp.latex(result))) > 4400
    assert len(shown(result)) < 10_000
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize("format", ["text", "json", "csv", "markdown", "latex"])
def test_commands_print_any_number_of_digits(run, format):
    status, out, _ = run("eval", LINE, "--p", TINY, "--exact", "--format", format)
    assert status == 0
    assert HUGE in re.sub(r"\\backslash \\\\\n(&|\\quad )*", "", out)
    if format == "json":
        assert json.loads(out)["reliability"] == f"1/{HUGE}"


@pytest.mark.parametrize("dots", [r"\cdots", r"\ldots", "⋯", "..."])
def test_a_users_ellipsis_is_no_shortening(dots):
    formula = f"p^5 + 5p^4q + {dots} + 2p^2q^3 + {dots}"
    assert "Shortened" not in shown(Report("x", (Claim("here", formula, "1", "differs"),)))
    assert "Shortened" not in shown(rp.check(system=LINE, recurrence="a(n) = a(n-1) + a(n-2)"))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (remark("line 4, column 4 ({})", "n=10, R"), r"line 4, column 4 ($n=10,\ R$)"),
        (remark("cell B4 ({}, koutras)", "n=3"), "cell B4 ($n=3$, koutras)"),
        (remark("section 3, {}", "R(2)"), "section 3, $R(2)$"),
        ("section 3, a = b", "section 3, a = b"),
    ],
)
def test_a_place_is_no_formula(where, expected):
    assert expected in shown(Report("x", (Claim(where, "1", "2", "differs"),)))
