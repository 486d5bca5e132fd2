"""LaTeX says what the expression says, in the way that an author would write it."""

import math
import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import n, p, q, z
from reliapoly.papers import sayed, yuge

GHARIB = rp.system("connected 2-out-of-(n,2,2):F")
POINT = {"p": Fraction(5, 7), "q": Fraction(2, 11), "z": Fraction(3, 13), "n": Fraction(5)}


def math_of(thing, **options):
    """The lines between the environments' edges, as one."""
    lines = rp.latex(thing, **options).splitlines()
    return " ".join(x for x in lines if not re.match(r"%|\\(begin|end|par)", x))


def definitions(latex):
    """The right side of each equation, by its left side."""
    body = "".join(re.findall(r"\\begin\{(?:align|equation)\*\}(.*?)\\end", latex, re.S))
    body = re.sub(r"\\backslash \\\\\n&(\\quad )+", "", body)
    body = re.sub(r"\\\\\*?|&|\\quad|\\[bB]igg?[lr]|\\,", "", body)
    parts = re.split(r"^(\\?[A-Za-z]+(?:_\{\d+\})?)(?:\(z\))? =", body, flags=re.M)
    return {name: text.strip(" \n,.") for name, text in zip(parts[1::2], parts[2::2], strict=True)}


class Reader:
    """Evaluates school notation. It shares no code with the package."""

    def __init__(self, known, name):
        self.known = known
        pattern = r"\d+|(?:[A-Zc]|\\Delta)(?:_\{\d+\})?|\\[a-z]+|\S"
        self.tokens = re.findall(pattern, re.sub(r"([A-Z}a])\(z\)", r"\1", known[name]))[::-1]

    def take(self, *wanted):
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def sum(self):
        total = -self.product() if self.take("-") else self.product()
        while sign := self.take("+", "-"):
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        value = self.power()
        while self.tokens and self.tokens[-1] not in ("+", "-", ")", "}"):
            sign = self.take("/", r"\times", r"\cdot")
            value = value / self.power() if sign == "/" else value * self.power()
        return value

    def power(self):
        base = self.atom()
        return base ** self.atom() if self.take("^") else base

    def atom(self):
        token = self.tokens.pop()
        if token in "({":
            value = self.sum()
            assert self.take(")" if token == "(" else "}")
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return math.sqrt(self.atom())
        if token in self.known:
            return Reader(self.known, token).sum()
        return POINT.get(token) or Fraction(int(token))


def value_of(expression, **options):
    reader = Reader(definitions(rp.latex(expression, name="R", **options)), "R")
    value = reader.sum()
    assert not reader.tokens
    return value


numbers = st.integers(-9, 9) | st.integers(-(10**70), 10**70)
rationals = st.builds(sympy.Rational, numbers, st.sampled_from([1, 1, 1, 2, 6, 10**60 + 1]))
monomials = st.builds(
    lambda c, i, j, k, m: c * p**i * q**j * z**k * n**m, rationals, *[st.integers(0, 3)] * 4
)
expressions = st.recursive(
    st.lists(monomials, min_size=1, max_size=7).map(lambda terms: sympy.Add(*terms)),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a / b if b != 0 else a, inner, inner),
        st.builds(lambda a, e: a**e if a != 0 else a, inner, st.sampled_from([2, -2, n, n - 2])),
    ),
    max_leaves=4,
)


@given(expressions, st.sampled_from([200, 328, 2000]))
def test_what_is_printed_has_the_value_of_the_expression(expression, width):
    expected = expression.xreplace({sympy.Symbol(x): sympy.Rational(v) for x, v in POINT.items()})
    assert value_of(expression, width=width) == Fraction(expected.p, expected.q)


@pytest.mark.parametrize(
    "name", ["2-within-(2,2)/(n,2)", "consecutive-2-out-of-n:G", "3-out-of-n:F"]
)
def test_a_printed_closed_form_gives_the_reliability(name):
    strip = rp.system(name)
    weights = {p: sympy.Rational(POINT["p"]), q: sympy.Rational(POINT["q"])}
    expected = strip.subs(n=5).reliability().xreplace(weights)
    assert value_of(strip.closed_form()) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("thing", "expected"),
    [
        (q**3 + 1 - 2 * q**2, "1 - 2 q^{2} + q^{3}"),
        (q**2 * p + p**3 + 3 * q * p**2, "p^{3} + 3 p^{2} q + p q^{2}"),
        ((1 + p * z) / (1 - p * z - q * z - q * z**2), r"\frac{1 + p z}{1 - (p + q) z - q z^{2}}"),
        (4 * 2**n, r"4 \cdot 2^{n}"),
        ((n - 2) * (n - 1) / 2, r"\frac{(n - 1) (n - 2)}{2}"),
        (sympy.binomial(n, 2), r"\binom{n}{2}"),
        (sympy.Poly(q**2 - 1, q), "-1 + q^{2}"),
        (1.5e-5, r"1.5 \times 10^{-5}"),
        (Fraction(1, 3), r"\frac{1}{3}"),
        (sympy.Symbol("50%"), r"\text{50\%}"),
        (rp.system("2-within-(2,2)/(n1,4)"), "2-within-$(2,2)$-out-of-$(n_{1},4)$:F"),
        (sayed.closed_sum(), r"2^{j} \binom{n - j + 1}{j} p^{2 n - j} q^{j}"),
        (yuge.formula(2), r"(n - 1)^{2} \binom{n^{2} - 4}{m - 4} - 2 (n - 1) (n - 2) \binom"),
        (sayed.table_recurrence("2-within-(2,2)/(n,2)"), "L(n - 1, j) + 2 L(n - 2, j - 1)"),
    ],
)
def test_notation(thing, expected):
    assert expected in math_of(thing)


def test_a_sum_over_roots_names_its_polynomial():
    text = math_of(GHARIB.closed_form())
    assert (
        r"\sum_{\chi(x) = 0} \frac{x^{2} + (p^{3} q + p^{2} q^{2}) x - p^{5} q^{3}}{\chi'(x)}"
        in text
    )
    assert r"\chi(x) = x^{3} - (p^{4} + 3 p^{3} q + p^{2} q^{2}) x^{2}" in text
    x = sympy.Symbol("x")
    other = sympy.RootSum(x**5 - x - 1, sympy.Lambda(x, x**n / (5 * x**4 + 1)))
    assert "'" not in math_of(other)


def test_a_long_fraction_gets_names_that_are_free():
    function = GHARIB.generating_function()
    assert r"\frac{N(z)}{D(z)}" in math_of(function, two_columns=True)
    assert r"\frac{N_{1}(z)}{D(z)}" in math_of(function, two_columns=True, name="N")
    assert "N(z)" not in math_of(function, width=500)


def test_a_large_matrix_becomes_a_list_of_all_its_entries():
    transfer = rp.system("2-within-(2,2)/(n,6)").transfer_matrix()
    listed = re.findall(r"M_\{(\d+),(\d+)\} &= ([^,.]*)", rp.latex(transfer))
    assert {(int(i) - 1, int(j) - 1): text for i, j, text in listed} == {
        place: math_of(entry).strip() for place, entry in transfer.matrix.todok().items()
    }
    assert "bordermatrix" in rp.latex(GHARIB.transfer_matrix())


def test_terms_labels_and_symbols():
    total = sum(q**k for k in range(6))
    assert math_of(total, terms=3) == r"1 + q + \cdots + q^{5}"
    assert math_of(total, terms=6) == math_of(total)
    assert math_of(p**2 * q, symbols={p: "q", "q": "θ"}) == r"q^{2} \theta"
    renamed = math_of(GHARIB.recurrence(), symbols={"R": "R_s", "n": "m"})
    assert "R_{s}(m - 1)" in renamed
    assert r"m \ge 3" in renamed
    numbered = rp.latex(GHARIB.closed_form(), label="eq:roots")
    assert re.findall(r"\\label\{(.*?)\}", numbered) == ["eq:roots"]


@pytest.mark.parametrize(
    ("thing", "options", "message"),
    [
        (p * q, {"symbols": {"q": "p"}}, "p is in use"),
        (p * q, {"symbols": {"q": "r", "p": "r"}}, "same name"),
        (p, {"symbols": {"p": r"\input"}}, "a symbol is"),
        (p, {"symbols": "p=r"}, "maps old names"),
        (p, {"label": "a}b"}, "a label may"),
        (p, {"terms": 0}, "at least 1"),
        (p, {"width": 50}, "at least 200"),
        (p, {"name": "R = 1"}, "a symbol is"),
        (p, {"caption": 3}, "is text"),
        (GHARIB, {"name": "R"}, "names its own parts"),
        (object(), {}, "not object"),
        (["1+1"], {}, "not str"),
    ],
)
def test_bad_options(thing, options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.latex(thing, **options)


def test_flags_are_the_options_of_python(run):
    name = "consecutive-2-out-of-n:F"
    flags = "--part recurrence --two-columns --terms 1 --label a --caption B --symbols q=r,p=s"
    status, out, _ = run("derive", name, *flags.split(), "--standalone")
    options = {"two_columns": True, "terms": 1, "label": "a", "caption": "B", "standalone": True}
    recurrence = rp.system(name).recurrence(basis="short")
    assert (status, out) == (0, rp.latex(recurrence, symbols={"q": "r", "p": "s"}, **options))
    assert run("poly", "2/3", "--terms", 2) == (
        2,
        "",
        "error: --terms is for LaTeX, but the format is text\n",
    )
