"""Sums of binomial coefficients, against plain enumeration and the engine's counts."""

import itertools
import operator
import pickle
from fractions import Fraction
from math import comb, floor, prod

import enumeration
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import n, p, q

j, k, i = sympy.symbols("j k i")
C = sympy.binomial
RULES = [
    "consecutive-k",
    "m-consecutive-k",
    "2-within-consecutive-m",
    "k",
    "consecutive-k-or-f",
    "consecutive-k-and-f",
]
FAMILIES = [
    f"{ring}{name}:{kind}"
    for name in [*(f"{rule}-out-of-n" for rule in RULES), "(m,s)-out-of-(m,n)"]
    for ring in ("", "circular ")
    for kind in "FG"
]
OTHERS = [
    "consecutive-1-out-of-n:F",
    "consecutive-2-out-of-n:F",
    "circular consecutive-2-out-of-n:G",
    "circular consecutive-3-out-of-n:F",
    "2-consecutive-k-out-of-n:G",
    "circular m-consecutive-2-out-of-n:F",
    "circular k-consecutive-k-out-of-n:F",
    "circular 3-consecutive-3-out-of-n:F",
    "circular 2-within-consecutive-3-out-of-n:F",
    "2-within-consecutive-m-or-f-out-of-n:G",
    "consecutive-3-or-5-out-of-n:F",
    "circular consecutive-2-and-4-out-of-n:G",
    "consecutive-k-and-f-or-g-out-of-n:F",
    "3-out-of-n:G",
    "(2,s)-out-of-(2,n):G",
    "toroidal (2,2)-out-of-(2,n):F",
    "2-within-(2,2)-out-of-(n,2):G",
    "circular 2-within-(2,2)-out-of-(2,n):F",
    "2-within-(2,2)-out-of-(n,3):F",
    "(2,2)-out-of-(n,3):F",
    "circular (2,2)-out-of-(3,n):F",
    "(2,2)-or-f-out-of-(n,3):F",
    "(1,2)-out-of-(n,3):F",
    "3-within-consecutive-4-out-of-n:F",
    "connected 2-out-of-(n,2):F",
    "circular connected 2-out-of-(2,n):F",
    "connected 2-out-of-(n,2,2):F",
]


def compiled(formula, as_printed):
    """A formula as a function of its letters, by SymPy's conventions or by those of a paper."""

    def choose(top, bottom):
        if bottom < 0 or (top < 0 and as_printed):
            return 0
        return comb(top, bottom) if top >= 0 else (-1) ** bottom * comb(bottom - top - 1, bottom)

    operations = {
        sympy.Add: lambda *x: sum(x),
        sympy.Mul: lambda *x: prod(x),
        sympy.Pow: lambda base, power: (Fraction(base) if power < 0 else base) ** power,
        sympy.floor: floor,
        sympy.Min: min,
        sympy.Max: max,
        sympy.binomial: choose,
        sympy.KroneckerDelta: operator.eq,
        sympy.Le: operator.le,
        sympy.Lt: operator.lt,
    }

    def build(part):
        if part.is_Rational:
            number = part.p if part.q == 1 else Fraction(part.p, part.q)
            return lambda values: number
        if part.is_Symbol:
            return operator.itemgetter(part.name)
        if part.is_Piecewise:
            assert [case.expr for case in part.args] == [1, 0]
            return build(part.args[0].cond)
        if not isinstance(part, sympy.Sum):
            operation, parts = operations[part.func], list(map(build, part.args))
            return lambda values: operation(*[x(values) for x in parts])
        *inner, (index, low, high) = part.limits
        body = build(part.func(part.function, *inner) if inner else part.function)
        low, high = build(low), build(high)

        def total(values):
            start, stop = low(values), high(values) + 1
            sign = 1 if start <= stop else 0 if as_printed else -1
            indices = range(*sorted((start, stop))) if sign else ()
            return sign * sum(body({**values, index.name: x}) for x in indices)

        return total

    return build(formula)


def compare(name, largest, lengths, counts_of):
    """Each formula is right from its least length on, and wrong just before that."""
    system = rp.system(name)
    formulas = {of: system.count_formula(j, of) for of in ("working", "failed")}
    formulas["R"] = system.explicit_formula()
    functions = {
        of: [compiled(f.expr, False), compiled(f.printed, True), compiled(f.valid_from, True)]
        for of, f in formulas.items()
    }
    letters = [letter.name for letter in system.letters if letter != n]
    for values in itertools.product(*[largest] * len(letters), lengths):
        fixed = dict(zip([*letters, "n"], values, strict=True))
        member = system.subs(fixed)
        size, true = prod(member.shape), list(counts_of(member))
        true += [0] * (size + 1 - len(true))
        expected = {
            "working": true,
            "failed": [comb(size, x) - c for x, c in enumerate(true)],
            "R": [sum(c * 1010 ** (size - x) * (-1009) ** x for x, c in enumerate(true))],
        }
        for of, (*forms, least) in functions.items():
            points = [{"p": 1010, "q": -1009}] if of == "R" else [{"j": x} for x in range(size + 1)]
            for form in forms if values[-1] >= least(fixed) - 1 else ():
                found = [form({**fixed, **point}) for point in points]
                assert (found == expected[of]) == (values[-1] >= least(fixed)), (member, of)
        if set(values[:-1]) <= {largest[-1]} and values[-1] == lengths[1]:
            compare_in_sympy(formulas, fixed, expected)


def compare_in_sympy(formulas, fixed, expected):
    for of, formula in formulas.items():
        if fixed["n"] >= formula.valid_from.subs(fixed):
            if of == "R":
                polynomial = sympy.Poly(formula.expr.subs(fixed).doit(), p, q)
                assert [polynomial(1010, -1009)] == expected[of]
            else:
                assert formula.expr.subs(fixed).subs(j, 1).doit() == expected[of][1]


@pytest.mark.parametrize(
    "name",
    [
        "consecutive-k-out-of-n:F",
        "circular consecutive-k-out-of-n:G",
        "circular 2-within-consecutive-m-out-of-n:F",
        "2-consecutive-k-out-of-n:F",
        "consecutive-k-and-4-out-of-n:F",
        "(2,s)-out-of-(2,n):G",
        "connected 2-out-of-(n,2):F",
    ],
)
def test_formulas_agree_with_enumeration(name):
    compare(name, [1, 3], [1, 4] if "(" in name else [2, 7, 3], enumeration.working_counts)


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES + OTHERS)
def test_formulas_agree_with_the_engine(name):
    lengths = range(1, 6 if "(" in name and name not in FAMILIES else 13)
    compare(
        name, range(1, 4 if "-g-" in name else 5), lengths, lambda member: member.working_counts()
    )


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.sampled_from(FAMILIES[:4] + FAMILIES[8:20]), st.integers(0, 4), st.integers(1, 3))
def test_a_number_of_failures_with_letters_in_the_rule(name, failures, value):
    system = rp.system(name)
    formula = system.count_formula(failures)
    fixed = {letter: value for letter in system.letters if letter != n}
    for length in range(formula.valid_from.subs(fixed), 7):
        true = [*enumeration.working_counts(system.subs({**fixed, n: length})), 0, 0, 0, 0]
        assert formula.expr.subs({**fixed, n: length}).doit() == true[failures]


def test_the_formulas_are_as_short_as_the_published_ones():
    assert rp.system("2-within-(2,2)-out-of-(n,2):F").count_formula(j).printed == 2**j * C(
        n - j + 1, j
    )
    (total,) = rp.system("k-out-of-n:F").explicit_formula().expr.atoms(sympy.Sum)
    assert total.args == (C(n, j) * p ** (n - j) * q**j, (j, 0, k - 1))
    (runs,) = rp.system("consecutive-k-out-of-n:F").explicit_formula().expr.atoms(sympy.Sum)
    assert runs.limits == ((i, 0, sympy.floor((n + 1) / (k + 1))),)


def test_a_formula_prints_as_in_a_paper_and_survives_a_pickle():
    ring = pickle.loads(
        pickle.dumps(rp.system("circular consecutive-k-out-of-n:F").explicit_formula())
    )
    assert "C(n - i k, i)" in repr(rp.show(ring))
    assert r"\sum_{i=0}^{\lfloorn/(k+1)\rfloor}" in rp.latex(ring).replace(" ", "")
    assert r"\binom{n - i k}{i}" in rp.latex(ring)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: rp.system("(2,2)-out-of-(m,n):F").explicit_formula(), "2 sides"),
        (lambda: rp.system("3-within-consecutive-6-out-of-n:F").explicit_formula(), "besides 1"),
        (lambda: rp.system("(k,k)-out-of-(n,4):F").explicit_formula(), "fix k"),
        (lambda: rp.system("consecutive-k-out-of-n:F").count_formula(k), "in use"),
        (lambda: rp.system("consecutive-k-out-of-n:F").count_formula(j, "all"), "of must be"),
    ],
)
def test_other_systems_are_refused_with_the_reason(call, reason):
    with pytest.raises(rp.InputError, match=reason):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("failures", [1, 3])
@pytest.mark.parametrize("name", FAMILIES)
def test_a_number_of_failures_in_every_family(name, failures):
    system = rp.system(name)
    formula = system.count_formula(failures)
    count, least = compiled(formula.expr, False), compiled(formula.valid_from, True)
    letters = [letter.name for letter in system.letters if letter != n]
    for values in itertools.product(*[range(1, 4)] * len(letters), range(1, 8)):
        fixed = dict(zip([*letters, "n"], values, strict=True))
        if fixed["n"] >= least(fixed) - 1:
            true = [*system.subs(fixed).working_counts(), 0, 0, 0][failures]
            assert (count(fixed) == true) == (fixed["n"] >= least(fixed)), fixed
