"""The grammar of formulas: what a text means, and where it is refused."""

import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import p, q
from reliapoly.checking.formulas import Value, read_formula


def value(text, **letters):
    return read_formula(text).sides[-1].value(letters)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("p(1-q)^2", p * (1 - q) ** 2),
        ("p² + 2pq − q¹⁰", p**2 + 2 * p * q - q**10),
        ("p^12q^2", p**12 * q**2),
        ("-p^2 + 2^3^2 + p**-1", -(p**2) + 512 + 1 / p),
        (r"$$\left(1-q\right)^{n-1}\,\cdot\,q.$$", (1 - q) ** 4 * q),
        (r"\frac{p}{1+q} + \frac12 + {p \over q}", p / (1 + q) + sympy.S.Half + p / q),
        (r"\binom{n}{2} + {n \choose 1} + C(n, 0)", 16),
        (r"\begin{pmatrix} n \\ 2 \end{pmatrix}", 10),
        ("C(-3, 2) + C(2, 3) + C(2, -1)", 0),
        (r"\sum_{i=1}^{n} i q + 1", 15 * q + 1),
        (r"\sum_{0 \le i < n} \prod_{j=1}^i 2", 31),
        (r"\sum_{\substack{i=0 \\ i \ge 4}}^{n} i", 9),
        (r"\lfloor n/2 \rfloor + ⌈n/2⌉ + [n/2] + floor(-n/2)", 4),
        ("2[p + q/2]", 2 * p + q),
        ("n! + |2-n| + max(n, 7)", 130),
        ("0.1 + 1e-2", Fraction(11, 100)),
        (r"11,440 p + 12\,870 q", 11440 * p + 12870 * q),
        (r"((1+\sqrt5)^n - (1-\sqrt5)^n)/(2^n \sqrt5)", 5),
        (r"\begin{aligned} R &= p + \\ &\quad + q \end{aligned} \tag{3}", p + q),
    ],
)
def test_meanings(text, meant):
    assert value(text, n=5) == Value.of(meant)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p + (q", "character 5: this bracket is never closed"),
        ("p + q)", "character 6"),
        ("p +", "ends too early"),
        ("p2", "write p^2"),
        ("p 2", "a sign is missing"),
        ("1/p q", "part of the denominator"),
        ("p + q ? 3", "character 7"),
        (r"p \foo q", "character 3"),
        ("exp(q)", "no exact rational value"),
        ("__import__('os')", "cannot read"),
        (r"\sum_{i=0}^\infty q^i", "finite upper limit"),
        ("(" * 5000 + "p" + ")" * 5000, "nesting"),
        ("p^" * 5000 + "p", "nesting"),
    ],
    ids=lambda text: text[:20],
)
def test_trouble_is_named_with_its_place(text, message):
    with pytest.raises(rp.InputError, match=re.escape(message)):
        value(text)


@pytest.mark.parametrize(
    "text",
    ["9^9^9^9", "(10^9)!", "(1+p+q+z)^9999", r"\sum_{i=0}^{10^9} i", "C(10^9, 10^8)", "p^{10^10}"],
)
def test_huge_values_are_refused(text):
    with pytest.raises(rp.TooLargeError, match="limit"):
        value(text)


EXPRESSIONS = st.recursive(
    st.sampled_from([p, q]) | st.fractions(-9, 9, max_denominator=4).map(sympy.Rational),
    lambda inner: st.one_of(
        st.builds(sympy.Add, inner, inner),
        st.builds(sympy.Mul, inner, inner),
        st.builds(sympy.Pow, inner.filter(lambda x: x.expand() != 0), st.integers(-2, 3)),
    ),
    max_leaves=8,
)


@given(EXPRESSIONS, st.sampled_from([str, sympy.latex]))
def test_what_sympy_prints_is_read_back(expression, printer):
    at = {"p": Fraction(3, 101), "q": Fraction(7, 103)}
    assert value(printer(expression), **at).fraction == expression.subs(at)


PIECES = r"""p q z n j k N R L 0 1 2 10 0.5 + - * / ^ _ ( ) { } [ ] | , = ! ... .. ² O( R(n-1) C(
    \frac \binom \choose \sum \sum_{i=0}^n i \lfloor \rfloor \sqrt \le ≥ \\ & $ \left \text{"""


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(PIECES.split()), max_size=9).map("".join),
    st.sampled_from(["reliability", "working", "generating_function", "recurrence"]),
)
def test_any_text_gets_a_verdict_or_a_refusal(text, kind):
    try:
        (claim,) = rp.check(system="consecutive-2-out-of-n:F", **{kind: text}).claims
    except rp.ReliapolyError:
        return
    assert claim.verdict in ("confirmed", "differs", "unchecked")
