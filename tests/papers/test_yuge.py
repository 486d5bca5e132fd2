"""Yuge's counts against the engine, against enumeration, and against his printed formulas."""

import functools
import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.papers import yuge
from reliapoly.runtime.job import Job
from reliapoly.symbolic import overlaps

formula = functools.cache(yuge.formula)


def engine(block, shape):
    return rp.System(shape, rp.Block(block)).failed_counts(upto=2 * math.prod(block) - 1)


def values(derived, sides, top):
    fixed = derived.expr.subs(sides)
    return [fixed.xreplace({yuge.m: m}) for m in range(top + 1)]


def C(x, y):
    return math.comb(x, y) if 0 <= y <= x else 0


def printed(m, k, n, power=2):
    """The paper's three formulas. It has ``power=1``."""

    def B(x, y):
        return C(n * n - x, m - y)

    if k == 2:
        return (n - 1) ** 2 * B(4, 4) - 2 * (n - 1) * (n - 2) * B(6, 6) - 2 * (n - 2) ** 2 * B(7, 7)
    if k == 3:
        return (
            (n - 2) ** 2 * B(9, 9)
            - 2 * (n - 2) * (n - 3) * B(12, 12)
            - 2 * (n - 3) ** 2 * B(16, 14)
            - 4 * (n - 3) * (n - 4) * B(18, 16)
            - 2 * (n - 4) ** power * B(17, 17)
            + (n - 3) ** 2 * B(16, 16)
        )
    return (
        (n - 3) ** 2 * B(16, 16)
        - 2 * (n - 3) * (n - 4) * B(20, 20)
        - 2 * (n - 4) ** 2 * B(25, 23)
        - 4 * (n - 4) * (n - 5) * B(28, 26)
        - 2 * (n - 5) ** 2 * (B(36, 28) + 8 * B(36, 29) + 23 * B(36, 30) + 32 * B(36, 31))
        - 4 * (n - 4) * (n - 6) * B(31, 29)
        - 4 * (n - 5) * (n - 6) * B(30, 30)
        - 2 * (n - 6) ** 2 * B(31, 31)
        + (n - 4) ** 2 * B(25, 25)
    )


@st.composite
def lattices(draw, cells):
    axes = draw(st.integers(1, 3))
    block = draw(st.tuples(*[st.integers(1, (6, 4, 2)[axes - 1])] * axes))
    shapes = st.tuples(*(st.integers(max(1, b - 1), 2 * b + 1) for b in block))
    return block, draw(shapes.filter(lambda shape: math.prod(shape) <= cells))


@pytest.mark.parametrize(("k", "n"), [*itertools.product(range(1, 6), range(1, 10))])
def test_counts_and_formula_equal_the_engine(k, n):
    expected = engine((k, k), (n, n))
    assert overlaps.cut_set_counts((k, k), (n, n), Job()) == expected
    assert [yuge.c(m, k, n) for m in range(len(expected))] == expected
    if n >= formula(k).valid_from:
        beyond = [0] * (2 * k * k - len(expected))
        assert values(formula(k), {rp.n: n}, 2 * k * k - 1) == expected + beyond


@pytest.mark.parametrize(
    ("block", "shape"),
    [
        ((2, 2), (1024, 768)),
        ((3, 4), (1024, 768)),
        ((40,), (1000,)),
        ((2, 2, 3), (3, 4, 5)),
        ((2, 2, 2, 2), (3, 3, 2, 3)),
        ((5, 5), (1024, 768)),
        pytest.param((6, 6), (11, 11), marks=pytest.mark.slow),
    ],
)
def test_other_lattices(block, shape):
    assert overlaps.cut_set_counts(block, shape, Job()) == engine(block, shape)


@given(lattices(cells=50))
def test_any_block_on_any_lattice(lattice):
    assert overlaps.cut_set_counts(*lattice, Job()) == engine(*lattice)


@pytest.mark.parametrize("block", [(6, 6), (4, 9), (8, 8)])
def test_the_sweep_by_rows_equals_the_moebius_function(block):
    top, reach = 2 * math.prod(block) - 1, tuple(side - 1 for side in block)
    by_unions = overlaps._by_unions(block, reach, top, Job(), cores=False)[()]
    assert overlaps.families(block, (99, 99), top, Job()) == by_unions


@pytest.mark.parametrize("k", [2, 3, 4])
def test_printed_formulas(k):
    for n, m in itertools.product([*range(1, 10), 1000], range(k * k, 2 * k * k)):
        assert yuge.c(m, k, n) == printed(m, k, n)


def test_the_printed_formula_for_3_lacks_a_square():
    cases = itertools.product(range(1, 8), range(9, 18))
    wrong = [(n, m) for n, m in cases if printed(m, 3, n, power=1) != yuge.c(m, 3, n)]
    assert wrong == [(6, 17), (7, 17)]
    assert printed(17, 3, 6, power=1) == 34480328


@pytest.mark.parametrize("n", [2, 3, 4, 10, 1000])
def test_equations_4_and_7_and_table_1(n):
    assert yuge.a(6, (2, 1), 2, n) == yuge.a(6, (1, 2), 2, n) == (n - 1) * (n - 2)
    assert yuge.w(6, 2, n) == yuge.a(6, 2, 2, n) == 2 * (n - 1) * (n - 2)
    assert yuge.w(7, 2, n) == 2 * (n - 1) * (n - 2) * (n * n - 6) + 2 * (n - 2) ** 2
    possible = {(m, s) for m in range(8) for s in range(6) if yuge.a(m, s, 2, n)}
    assert possible == ({(6, 2), (7, 1), (7, 2)} if n > 2 else set())


def enumerated(block, shape, m):
    """The cut sets with several blocks, by the shape of what those share."""
    cells = list(itertools.product(*map(range, shape)))
    corners = itertools.product(*(range(s - b + 1) for s, b in zip(shape, block, strict=True)))
    blocks = [
        set(itertools.product(*(range(x, x + b) for x, b in zip(corner, block, strict=True))))
        for corner in corners
    ]
    pairs = {frozenset(x | y) for x, y in itertools.combinations(blocks, 2) if len(x | y) <= m}
    states = {
        pair.union(rest)
        for pair in pairs
        for rest in itertools.combinations([x for x in cells if x not in pair], m - len(pair))
    }
    cores = (set.intersection(*(x for x in blocks if x <= state)) for state in states)
    return Counter(tuple(len(set(axis)) for axis in zip(*core, strict=True)) for core in cores)


def check_w_and_a(block, shape, m):
    expected = enumerated(block, shape, m)
    assert yuge.w(m, block, shape) == expected.total()
    for core, count in expected.items():
        assert yuge.a(m, core, block, shape) == count
    for s in {*map(math.prod, expected), math.prod(block)}:
        same = [count for core, count in expected.items() if math.prod(core) == s]
        assert yuge.a(m, s, block, shape) == sum(same)


@given(lattices(cells=24), st.integers(1, 3))
def test_w_and_a_equal_enumeration(lattice, short):
    check_w_and_a(*lattice, max(0, 2 * math.prod(lattice[0]) - short))


@pytest.mark.parametrize(
    ("block", "shape", "m"),
    [((3, 3), (5, 5), 17), ((3, 3), (6, 5), 15), ((4, 4), (6, 5), 27), ((2, 2, 2), (3, 3, 3), 15)],
)
def test_w_and_a_with_many_blocks(block, shape, m):
    check_w_and_a(block, shape, m)


@pytest.mark.parametrize(("k", "least"), [(2, 1), (3, 1), (4, 1), (5, 8), (6, 10)])
def test_no_smaller_n_will_do(k, least):
    assert formula(k).valid_from == least
    if least > 1:
        counts = overlaps.cut_set_counts((k, k), (least - 1,) * 2, Job())
        assert values(formula(k), {rp.n: least - 1}, len(counts) - 1) != counts


@pytest.mark.parametrize("block", [(2, 3), (1, 4), (4, 3)])
@pytest.mark.parametrize("shape", [("n1", "n2"), ("n", "n"), ("n", 3), (4, 5)])
def test_oblong_blocks(block, shape):
    derived = yuge.formula(block, shape)

    def holds(fixed):
        sides = tuple(fixed.get(sympy.Symbol(str(side)), side) for side in shape)
        counts = engine(block, sides)
        return values(derived, fixed, len(counts) - 1) == counts

    least = derived.least_sides
    assert all(holds({x: side + more for x, side in least.items()}) for more in (0, 1, 5))
    for letter in least:
        others = ({x: side + more for x, side in least.items()} for more in (0, 30))
        assert least[letter] == 1 or not all(holds(x | {letter: least[letter] - 1}) for x in others)


def test_the_formula_is_an_ordinary_expression():
    expr = formula(2).expr
    assert expr.subs(yuge.m, 4).subs(rp.n, 1) == expr.subs(rp.n, 1).subs(yuge.m, 5) == 0
    assert pickle.loads(pickle.dumps(expr)) == expr
    assert r"\binom{n^{2} - 4}{m - 4}" in sympy.latex(expr)
    assert sympy.lambdify((rp.n, yuge.m), expr)(10, 7) == yuge.c(7, 2, 10)
    in_n = yuge.conditional(2).count_formula(7, of="failed").expr
    assert sympy.expand(sympy.expand_func(expr.subs(yuge.m, 7)) - in_n) == 0


@pytest.mark.parametrize(("k", "n"), [(1, 3), (2, 1), (2, 2), (2, 10), (3, 4), (3, 6)])
def test_equation_1(k, n):
    system = yuge.conditional(k, n)
    assert system == rp.system(f"conditional ({k},{k})/({n},{n})")
    assert yuge.reliability(k, n) == yuge.reliability(k).subs(rp.n, n) == system.reliability()
    assert [yuge.c(m, k, n) for m in range(n * n + 2)] == [*system.failed_counts(), 0]


@given(lattices(cells=30), st.sampled_from(["0", "1e-40", "0.01", "0.5", "0.999", "1"]))
def test_the_approximation_is_certified_and_a_lower_bound(lattice, q):
    block, shape = lattice
    value = yuge.approximation(block, shape, q=q)
    exact = yuge.conditional(block, shape).evaluate(q=q, exact=True)
    for name in ("reliability", "unreliability"):
        error = sympy.Float(getattr(value, name), 30) - getattr(exact, name)
        assert abs(error) <= getattr(exact, name) / 10**12
    usual = rp.System(shape, rp.Block(block)).evaluate(q=q, exact=True)
    assert exact.reliability <= usual.reliability


def test_the_approximation_on_a_display():
    expected = yuge.conditional(2, (1024, 768)).evaluate(p=0.999999)
    value = yuge.approximation(2, (1024, 768), p=0.999999)
    assert abs(value.unreliability / expected.unreliability - 1) < 1e-11


def test_figure_2():
    points = yuge.figure_2()
    assert [point.q for point in points] == [Fraction(step, 100) for step in range(1, 21)]
    assert all(x.conditional.unreliability > x.usual.unreliability for x in points)
    assert {(x.conditional.status, x.usual.status) for x in points} == {("certified",) * 2}
    (rare,) = yuge.figure_2("1e-6")
    assert abs(rare.conditional.unreliability / rare.usual.unreliability - 1) < 1e-11


@pytest.mark.parametrize(
    "call",
    [
        lambda: yuge.c(-1, 2, 5),
        lambda: yuge.c(4.5, 2, 5),
        lambda: yuge.c(4, 0, 5),
        lambda: yuge.c(4, "k", 5),
        lambda: yuge.c(4, (), 5),
        lambda: yuge.c(4, 2, "n"),
        lambda: yuge.c(4, (2, 2, 2), (5, 5)),
        lambda: yuge.w(8, 2, 5),
        lambda: yuge.a(6, (2,), 2, 5),
        lambda: yuge.a(6, None, 2, 5),
        lambda: yuge.formula(2, ("m", "n")),
        lambda: yuge.approximation(2, 5),
        lambda: yuge.approximation(2, 5, q=rp.q),
        lambda: yuge.approximation(2, 5, q="i / 10"),
        lambda: yuge.approximation(2, 2, q=[[0.1, 0.2], [0.1, 0.2]]),
        lambda: yuge.figure_2([0.1, 1.5]),
    ],
)
def test_bad_input(call):
    with pytest.raises(rp.InputError):
        call()


@pytest.mark.parametrize("block", [(300, 300), (10**9, 10**9), (30, 30, 30), (2,) * 30, (10**12,)])
def test_a_huge_block_is_refused(block):
    with pytest.raises(rp.TooLargeError):
        overlaps.cut_set_counts(block, (10**15,) * len(block), Job())
    with pytest.raises(rp.TooLargeError):
        yuge.reliability(block)
