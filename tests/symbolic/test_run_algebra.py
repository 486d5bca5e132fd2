"""Families with letters in the rule, against the engine, enumeration and the textbook."""

import functools
import itertools
import json
from fractions import Fraction

import pytest
import sympy
from flint import fmpq, fmpq_mpoly_ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import n, p, q, z
from reliapoly.render.data import page_json
from reliapoly.render.pages.families import family_recurrence_page
from reliapoly.render.text import page_text
from reliapoly.symbolic.families.generating import family_generating_function
from reliapoly.symbolic.families.recognition import run_family
from reliapoly.symbolic.families.recurrence import family_recurrence

k, m = sympy.symbols("k m")
R = sympy.Function("R")
RING = fmpq_mpoly_ctx.get(("z", "p", "q"), "lex")
ONE = RING.constant(1)
FAMILIES = [
    "consecutive-k-out-of-n",
    "m-consecutive-k-out-of-n",
    "2-within-consecutive-m-out-of-n",
    "k-out-of-n",
    "(m,s)-out-of-(m,n)",
]
VARIANTS = [
    *(f"{times}-consecutive-k-out-of-n" for times in (1, 2, 3, 4)),
    *(f"m-consecutive-{span}-out-of-n" for span in (1, 2, 3, 4)),
    *(f"(m,{span})-out-of-(m,n)" for span in (1, 2, 3)),
    "(2,s)-out-of-(2,n)",
    "(s,m)-out-of-(n,m)",
    "(k,k)-out-of-(k,n)",
    "(2,a,s)-out-of-(2,a,n)",
    "k-consecutive-k-out-of-n",
    "n-out-of-m",
    "consecutive-n-out-of-9",
    "connected k-out-of-n",
    "k-within-consecutive-k-out-of-n",
    "1-within-consecutive-m-out-of-n",
    "2-within-(1,m)-out-of-(1,n)",
]


def systems(names):
    """Each on a line and on a ring, as :F and as :G."""
    return [f"{wrap}{name}:{kind}" for name in names for wrap in ("", "toroidal ") for kind in "FG"]


def quotient(expression, known=None):
    """An expression without other letters as two polynomials in z, p and q."""
    if expression.is_Rational:
        return ONE * fmpq(int(expression.p), int(expression.q)), ONE
    if expression.is_Symbol:
        return RING.gens()[(z, p, q).index(expression)], ONE
    if expression.func == R:
        return known(*map(int, expression.args)), ONE
    if expression.is_Pow:
        (top, bottom), power = quotient(expression.base, known), int(expression.exp)
        return (top**power, bottom**power) if power > 0 else (bottom**-power, top**-power)
    (top, bottom), *others = (quotient(part, known) for part in expression.args)
    for above, below in others:
        top, bottom = (
            top * below + above * bottom if expression.is_Add else top * above,
            bottom * below,
        )
    return top, bottom


def equals(expression, polynomial, known=None):
    top, bottom = quotient(expression, known)
    return top == polynomial * bottom


@functools.cache
def engine(system, letter, length):
    """The reliability polynomial, homogeneous in p and q."""
    if length == 0:
        return ONE * (system.kind == "F")
    counts = system.subs({letter: length}).working_counts()
    size = len(counts) - 1
    return RING.from_dict({(0, size - j, j): int(count) for j, count in enumerate(counts)})


def holds_for(name, most, longest):
    family = run_family(rp.system(name))
    function, recurrence = family_generating_function(family), family_recurrence(family)
    length, *second = recurrence.equation.lhs.args
    assert length == family.letter
    others = [letter for letter in family.system.letters if letter != length]
    for numbers in itertools.product(range(1, most + 1), repeat=len(others)):
        values = dict(zip(others, map(sympy.Integer, numbers), strict=True))
        strip = family.system.subs(values)
        if second:
            values[second[0]] = recurrence.second_index.xreplace(values)

        def known(size, times=None, values=values, strip=strip):
            assert size >= 0
            if times == 0:
                top, bottom = quotient(recurrence.boundary.rhs.xreplace({length: sympy.S(size)}))
                return top / bottom
            if times is not None and times != values[second[0]]:
                strip = rp.System(length, rp.Runs(times, sympy.S(family.span).xreplace(values)),
                                  family.ring, strip.kind)  # fmt: skip
            return engine(strip, length, size)

        def at(expression, size, values=values):
            return expression.xreplace({**values, length: sympy.Integer(size)})

        top, bottom = quotient(function.xreplace(values))
        start = int(recurrence.valid_from.xreplace(values))
        end = max(longest, start + 1)
        series = sum(known(size) * RING.gens()[0] ** size for size in range(end + 1))
        assert all(powers[0] > end for powers in (series * bottom - top).monoms()), values
        for size in range(start, end + 1):
            assert equals(at(recurrence.equation.rhs, size), known(size), known), (values, size)

        # One length earlier, the equation is false or reaches back before length 0.
        before = at(recurrence.equation.rhs, start - 1)
        if all(term.args[0] >= 0 for term in before.atoms(R)):
            assert not equals(before, known(start - 1), known), values

        covered = set()
        for case in recurrence.initial:
            first, last = (int(side.xreplace(values)) for side in (case.first, case.last))
            covered |= set(range(first, last + 1))
            for size in range(first, last + 1):
                assert equals(at(case.value, size), known(size), known), (values, case, size)
        assert covered >= set(range(start))


@pytest.mark.parametrize("name", systems(FAMILIES))
def test_formulas_equal_the_engine_and_start_as_early_as_they_can(name):
    holds_for(name, 2, 6)


@pytest.mark.parametrize(
    "name",
    [
        "circular 2-consecutive-k-out-of-n:G",
        "circular m-consecutive-2-out-of-n:F",
        "circular m-consecutive-3-out-of-n:G",
        "circular (m,2)-out-of-(m,n):G",
        "k-consecutive-k-out-of-n:F",
        "consecutive-n-out-of-9:F",
    ],
)
def test_a_letter_may_be_a_number_or_repeat_or_have_another_name(name):
    holds_for(name, 2, 6)


@pytest.mark.slow
@pytest.mark.parametrize("name", systems(FAMILIES + VARIANTS))
def test_every_letter_up_to_4_and_every_length_up_to_12(name):
    holds_for(name, 4, 12)


def meets(word, ring, pattern, span, times):
    if pattern == "spaced":
        places = [i for i, cell in enumerate(word) if cell == "1"]
        gaps = [b - a for a, b in itertools.combinations(places, 2)]
        return any(gap < span or (ring and len(word) - gap < span) for gap in gaps)
    if ring and "0" in word:
        word = word[word.index("0") :] + word[: word.index("0")]
    return word.count("1" * span) >= times


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from(["runs", "spaced"]),
    st.booleans(),
    st.sampled_from("FG"),
    st.integers(1, 5),
    st.integers(1, 3),
)
def test_the_generating_function_equals_enumeration(pattern, ring, kind, span, times):
    rule = rp.Runs(m, k) if pattern == "runs" else rp.Within(2, k)
    function = family_generating_function(run_family(rp.System(n, rule, ring, kind)))
    top, bottom = quotient(function.xreplace({k: sympy.Integer(span), m: sympy.Integer(times)}))
    length, works, fails = RING.gens()
    unmarked, marked = (works, fails) if kind == "F" else (fails, works)
    series = sum(
        length**size * unmarked ** word.count("0") * marked ** word.count("1")
        for size in range(9)
        for word in map("".join, itertools.product("01", repeat=size))
        if meets(word, ring, pattern, span, times) == (kind == "G")
    )
    assert all(powers[0] > 8 for powers in (series * bottom - top).monoms())


def short(derive, name, **weights):
    return derive(run_family(rp.system(name)), basis="short", **weights)


def test_the_forms_are_those_of_the_textbook():
    run, denominator = q**k * z**k, 1 - z + p * q**k * z ** (k + 1)
    assert short(family_generating_function, "consecutive-k-out-of-n:F") == (1 - run) / denominator
    assert short(family_generating_function, "circular consecutive-k-out-of-n:F") == (
        1 - k * p * q**k * z ** (k + 1)
    ) / denominator - run / (1 - q * z)
    assert short(family_generating_function, "m-consecutive-k-out-of-n:F") == (
        1 - (run * (1 - q * z) / denominator) ** m
    ) / (1 - z)
    de_moivre = short(family_recurrence, "consecutive-k-out-of-n:F")
    assert de_moivre.equation == sympy.Eq(R(n), R(n - 1) - p * q**k * R(n - k - 1))
    assert de_moivre.valid_from == k + 1
    assert [case.value for case in de_moivre.initial] == [1, 1 - q**k]
    pascal = short(family_recurrence, "k-out-of-n:G")
    assert pascal.equation == sympy.Eq(R(n, k), p * R(n - 1, k - 1) + q * R(n - 1, k))


def test_a_long_run_is_not_multiplied_out():
    recurrence = short(family_recurrence, "circular m-consecutive-1000000-out-of-n:F")
    assert recurrence.valid_from == 10**6 * m + 10**6 + 1
    with pytest.raises(rp.TooLargeError, match="leave p and q as letters"):
        short(family_recurrence, "m-consecutive-1000000000000-out-of-n:F", p=0.9)
    many = short(family_recurrence, "1000000-consecutive-k-out-of-n:F")
    assert (many.equation.lhs, many.second_index) == (R(n, m), 10**6)


@pytest.mark.parametrize(
    ("basis", "weights", "works", "fails"),
    [
        ("pq", {}, p, q),
        ("pq", {"p": 1, "q": 1}, 1, 1),
        ("pq", {"p": 0.9}, Fraction(9, 10), q),
        ("p", {}, p, 1 - p),
        ("q", {}, 1 - q, q),
        ("short", {"p": 0.9}, Fraction(9, 10), Fraction(1, 10)),
        ("p", {"q": "1/3"}, Fraction(2, 3), Fraction(1, 3)),
        ("short", {"p": 0}, 0, 1),
        ("short", {"p": 1}, 1, 0),
    ],
)
def test_bases_and_numbers(basis, weights, works, fails):
    family = run_family(rp.system("circular 2-within-consecutive-m-out-of-n:F"))
    values = {m: 3, p: works, q: fails}
    general = family_generating_function(family).subs(values, simultaneous=True)
    top, bottom = quotient(general)
    above, below = quotient(family_generating_function(family, basis=basis, **weights).subs(m, 3))
    assert above * bottom == top * below
    empty = family_recurrence(family, basis=basis, **weights).initial[0]
    assert empty.value.subs({m: 3, n: 0}) == 1


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("k-within-consecutive-m-out-of-n:F", {}, "fix k and m"),
        ("(r,s)-out-of-(m,n):F", {}, "fix m, r and s"),
        ("(2,s)-out-of-(3,n):F", {}, "fix s"),
        ("k-out-of-(2,n):F", {}, "fix k"),
        ("consecutive-n-out-of-n:F", {}, "both a side and a size"),
        ("(m,s)-out-of-(m,n):F", {"axis": 1}, "along axis 2"),
        ("consecutive-k-out-of-n:F", {"axis": 2}, "no axis 2"),
        ("consecutive-k-out-of-n:F", {"p": k}, "cannot contain k"),
        ("consecutive-k-out-of-n:F", {"q": z}, "cannot contain z"),
        ("consecutive-k-out-of-n:F", {"p": 1, "q": 1, "basis": "short"}, r"p \+ q"),
        ("consecutive-k-out-of-n:F", {"basis": "long"}, "basis"),
    ],
)
def test_refusals(name, options, message):
    options = dict(options)
    with pytest.raises(rp.InputError, match=message):
        family_recurrence(run_family(rp.system(name), options.pop("axis", None)), **options)


def test_the_page_gives_the_start_its_exception_and_the_first_values():
    page = family_recurrence_page(short(family_recurrence, "circular consecutive-k-out-of-n:F"))
    text = page_text(page)
    assert "for n >= 2 k + 1" in text
    assert "If k = 1, the recurrence holds for n >= 2." in text
    assert "R(k) = 1 - q^k" in text
    initial = json.loads(page_json(page))["recurrence"]["initial"]
    assert initial[0] == {"first": "0", "last": "k - 1", "value": "1"}
