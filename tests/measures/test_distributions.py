"""Distributions agree with enumeration from the definitions, and with published figures."""

import itertools
import json
import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from sympy import Rational

import reliapoly as rp
from reliapoly import Block, Connected, Pattern, Runs, System, Turned, Within

p, q, z, t, n, k, l, m, d = sympy.symbols("p q z t n k l m d")  # noqa: E741
THIRD = {p: Rational(2, 3), q: Rational(1, 3)}


def clusters(marks, ring, sparse=0):
    """The sizes of the clusters, and whether a single one closes the ring."""
    places = [i for i, marked in enumerate(marks) if marked]
    sizes = []
    for before, place in zip([None, *places], places, strict=False):
        if before is None or place - before - 1 > sparse:
            sizes.append(0)
        sizes[-1] += 1
    if not (ring and places and places[0] + len(marks) - 1 - places[-1] <= sparse):
        return sizes, False
    return (sizes, True) if len(sizes) == 1 else ([sizes[0] + sizes[-1], *sizes[1:-1]], False)


def runs_in(rule, marks, ring):
    sizes, closed = clusters(marks, ring, rule.sparse)
    if rule.counting:
        return sum(r == rule.k or (r > rule.k and rule.counting == "at-least") for r in sizes)
    shared = 0 if closed else rule.overlap
    return sum((r - shared) // (rule.k - rule.overlap) for r in sizes if r >= rule.k)


def placements(rule, shape, wrap):
    """Each as the cells that count if marked, those that count if not, and the sum needed."""
    cells = list(itertools.product(*map(range, shape)))

    def moved(corner, offsets):
        sides = list(zip(corner, shape, wrap, strict=True))
        return [
            tuple((c + x) % s if w else c + x for x, (c, s, w) in zip(offset, sides, strict=True))
            for offset in offsets
        ]

    def near(a, b):
        return any(b in moved(a, [step]) or a in moved(b, [step]) for step in steps)

    if isinstance(rule, Connected):
        steps = [tuple(int(a == b) for b in range(len(shape))) for a in range(len(shape))]
        sets = {frozenset([cell]) for cell in cells}
        for _ in range(rule.k - 1):
            sets = {s | {b} for s in sets for a in s for b in cells if b not in s and near(a, b)}
        return {(s, frozenset(), rule.k) for s in sets}
    if isinstance(rule, Pattern):
        marked, unmarked, needed = rule.cells, rule.working, len(rule.cells + rule.working)
    else:
        window = rule.shape if isinstance(rule, Block) else rule.window
        marked, unmarked = list(itertools.product(*map(range, map(min, window, shape)))), []
        needed = math.prod(window) if isinstance(rule, Block) else rule.k
    found = ((moved(corner, marked), moved(corner, unmarked)) for corner in cells)
    return {
        (frozenset(a), frozenset(b), needed)
        for a, b in found
        if len({*a, *b} & {*cells}) == len(marked) + len(unmarked)
    }


def enumerated(system, of, chance):
    """The distribution, from each state's chance. A state says which components have failed."""
    rule, ring, found = system.rule, system.wrap[0], Counter()
    cells = list(itertools.product(*map(range, system.shape)))
    if of == "occurrences" and not isinstance(rule, Runs):
        places = {x for r in rule._alternatives() for x in placements(r, system.shape, system.wrap)}
    for state in itertools.product((0, 1), repeat=len(cells)):
        marks = [failed == (system.kind == "F") for failed in state]
        if of != "occurrences":
            value = max(clusters([x == (of == "longest-run") for x in state], ring)[0], default=0)
        elif isinstance(rule, Runs):
            value = runs_in(rule, marks, ring)
        else:
            marked = set(itertools.compress(cells, marks))
            value = sum(len(a & marked) + len(b - marked) >= needed for a, b, needed in places)
        found[value] += chance(state)
    return {value: Rational(found[value]) for value in sorted(found) if found[value]}


def moments(pmf):
    mean = sum(value * chance for value, chance in pmf.items())
    return mean, sum((value - mean) ** 2 * chance for value, chance in pmf.items())


def independent(chances):
    return lambda state: math.prod(c if x else 1 - c for x, c in zip(state, chances, strict=False))


def chain(first, *later):
    def chance(state):
        steps = [first, *(later[before][i] for i, before in enumerate(state[:-1]))]
        return independent(steps)(state)

    return chance


def random_rule(dice, axes):
    def sides():
        return [dice.randint(1, 3) for _ in range(axes)]

    offsets = dice.sample(list(itertools.product(range(3), repeat=axes)), dice.randint(2, 3))
    local = [Block(sides()), Within(dice.randint(1, 3), sides()), Connected(dice.randint(1, 3))]
    local += [Pattern(offsets), Pattern(offsets[1:], working=offsets[:1])]
    size, sparse = dice.randint(1, 3), dice.choice([0, 0, 1, 2])
    runs = [Runs(2, size, dice.randrange(size), sparse)] * 2
    runs += [Runs(1, size, 0, sparse, counting) for counting in ("at-least", "exactly")]
    return dice.choice([*local, dice.choice(local) | dice.choice(local), *runs * (axes == 1)])


def random_law(dice, shape, names):
    """The keywords of a call, each state's chance, and numbers for any letters."""
    size, name = math.prod(shape), dice.choice(names)

    def draw(count):
        return [Fraction(dice.randint(0, 7), 7) for _ in range(count)]

    if name == "letters":
        return {}, independent([Fraction(1, 3)] * size)
    if name == "equal":
        return {"p": 0.7}, independent([Fraction(3, 10)] * size)
    if name == "symbol":
        return {"q": q**2 * 3}, independent([Fraction(1, 3)] * size)
    if name == "unequal":
        chances = draw(size)
        rows = chances if len(shape) == 1 else list(zip(*[iter(chances)] * shape[1], strict=True))
        return {"q": rows}, independent(chances)
    if name == "exchangeable":
        # Given a uniform chance to fail, the components are independent.
        law = rp.Exchangeable(lambda i: Fraction(1, 1 + i))
        return {"components": law}, lambda x: Fraction(1, (size + 1) * math.comb(size, sum(x)))
    first, *later = draw(3)
    steps = [[x] * size for x in later] if name == "chain" else [draw(size), draw(size)]
    given = later if name == "chain" else [each[:-1] for each in steps]
    return {"components": rp.Markov(first, *given)}, chain(first, *steps)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(x, marks=pytest.mark.slow) for x in range(quick, slow))]


def at_third(value):
    return sympy.S(value).xreplace(THIRD)


def series(function, terms):
    """The first coefficients in z of a rational function, for q = 1/3 and t = 5."""
    parts = sympy.fraction(sympy.together(at_third(function).xreplace({t: 5})))
    top, bottom = (sympy.Poly(part, z).all_coeffs()[::-1] for part in parts)
    found = []
    for above in (top + [0] * terms)[:terms]:
        earlier = sum(a * b for a, b in zip(bottom[1:], found[::-1], strict=False))
        found.append((above - earlier) / bottom[0])
    return found


@pytest.mark.parametrize("seed", seeds(30, 500))
def test_one_lattice_agrees_with_enumeration(seed):
    dice = random.Random(seed)
    shape = dice.choice([(dice.randint(1, 7),), (dice.randint(1, 3), dice.randint(1, 3))])
    wrap = [dice.random() < 0.5 for _ in shape]
    system = System(shape, random_rule(dice, len(shape)), wrap, dice.choice("FG"))
    names = ["letters", "equal", "symbol", "unequal", "exchangeable"]
    is_line = len(shape) == 1
    given, chance = random_law(dice, shape, names + ["chain", "varying"] * is_line)
    for of in ["occurrences", *["longest-run", "longest-working-run"] * is_line]:
        found, expected = system.distribution(of, **given), enumerated(system, of, chance)
        assert {x: at_third(c) for x, c in found.pmf.items()} == expected
        assert (at_third(found.mean), at_third(found.variance)) == moments(expected)


def assert_holds_at_every_length(found, family, chance, values, lengths):
    terms = series(found.generating_function.subs(values).doit(), lengths)
    assert terms[0] == 1
    for length in range(1, lengths):
        expected = enumerated(family.subs(values).subs(n=length), "occurrences", chance)
        assert terms[length] == sum(c * 5**x for x, c in expected.items())
        if found.mean is not None and length >= sympy.S(found.valid_from).subs(values):
            formulas = (found.mean, found.variance)
            numbers = (at_third(x).subs({**values, n: length}).doit() for x in formulas)
            assert tuple(map(sympy.simplify, numbers)) == moments(expected)


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_a_free_length_agrees_with_enumeration(seed):
    dice = random.Random(seed)
    shape = dice.choice([("n",), ("n",), ("n", 2), (2, "n")])
    wrap = [dice.random() < 0.5 for _ in shape]
    family = System(shape, random_rule(dice, len(shape)), wrap, dice.choice("FG"))
    takes_chain = len(shape) == 1 and (not wrap[0] or isinstance(family.rule, Runs | Block))
    given, chance = random_law(dice, (12,), ["letters", "equal", *["chain"] * takes_chain])
    found = family.distribution("occurrences", **given)
    assert found.pmf is None
    assert_holds_at_every_length(found, family, chance, {}, 8 if len(shape) == 1 else 5)


@pytest.mark.parametrize("ring", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "rule",
    [
        Block(k),
        *(
            pytest.param(rule, marks=pytest.mark.slow)
            for rule in (
                Runs(1, k, l),
                Runs(2, k),
                Runs(1, k, 0, 0, "at-least"),
                Runs(1, k, 0, 0, "exactly"),
            )
        ),
    ],
    ids=str,
)
def test_formulas_hold_for_all_letters_of_the_rule(rule, ring):
    family = System(n, rule, ring)
    found = family.distribution("occurrences")
    for size, overlap in [(1, 0), (3, 1), *[(2, 0), (2, 1), (3, 2), (4, 1)] * ring]:
        values = {x: v for x, v in ((k, size), (l, overlap)) if x in family.letters}
        assert_holds_at_every_length(found, family, independent([Fraction(1, 3)] * 7), values, 8)


def test_sparse_runs_have_a_generating_function_in_all_their_letters():
    family = System(n, Runs(2, k, l, d))
    found, chance = family.distribution("occurrences"), independent([Fraction(1, 3)] * 7)
    assert_holds_at_every_length(found, family, chance, {k: 3, l: 1, d: 2}, 8)


@pytest.mark.parametrize("seed", seeds(6, 80))
def test_the_waiting_time_agrees_with_enumeration(seed):
    dice = random.Random(seed)
    shape = dice.choice([("n",), ("n",), ("n", 2)])
    family = System(shape, random_rule(dice, len(shape)), kind=dice.choice("FG"))
    given, chance = random_law(dice, (8,), ["letters", "equal", *["chain"] * (len(shape) == 1)])
    width, longest = len(shape), 6 // len(shape)
    members, expected = [family.subs(n=x) for x in range(1, longest + 1)], Counter()
    places = [
        set()
        if isinstance(x.rule, Runs)
        else {y for r in x.rule._alternatives() for y in placements(r, x.shape, x.wrap)}
        for x in members
    ]
    for state in itertools.product((0, 1), repeat=6):
        marks = [failed == (family.kind == "F") for failed in state]
        for length, member in enumerate(members, 1):
            marked = set(itertools.compress(itertools.product(*map(range, member.shape)), marks))
            met = any(len(a & marked) + len(b - marked) >= c for a, b, c in places[length - 1])
            if isinstance(member.rule, Runs):
                met = runs_in(member.rule, marks[: length * width], False) >= member.rule.m
            if met:
                expected[length] += chance(state)
                break
    found = family.distribution("waiting-time", **given)
    assert series(found.generating_function, longest + 1) == [
        expected[x] for x in range(longest + 1)
    ]
    function = sympy.cancel(at_third(found.generating_function))
    if function.subs(z, 1) != 1:
        assert (found.mean, found.variance) == (sympy.oo, None)
        return
    mean, falling = (function.diff(z, order).subs(z, 1) for order in (1, 2))
    assert (at_third(found.mean), at_third(found.variance)) == (mean, falling + mean - mean**2)


def test_the_wait_for_runs_has_fellers_mean_and_variance():
    found = rp.system("m-consecutive-k-out-of-n:F").distribution("waiting-time")
    mean = (1 - q**k) / (p * q**k)
    variance = 1 / (p * q**k) ** 2 - (2 * k + 1) / (p * q**k) - q / p**2
    for values in ({k: 1, m: 1}, {k: 4, m: 3}):
        assert at_third(found.mean - m * mean).subs(values) == 0
        assert at_third(found.variance - m * variance).subs(values) == 0


@pytest.mark.parametrize(
    "rule", [Runs(m, k, l), Runs(m, k, 0, d), Runs(m, k, 0, 0, "at-least")], ids=str
)
def test_the_wait_with_letters_is_the_wait_with_numbers(rule):
    family = System(n, rule)
    values = {x: v for x, v in {m: 2, k: 3, l: 1, d: 1}.items() if x in family.letters}
    general, one = (x.distribution("waiting-time", p=0.7) for x in (family, family.subs(values)))
    assert (general.mean.subs(values), general.variance.subs(values)) == (one.mean, one.variance)


@pytest.mark.parametrize("chance", [0, sympy.sqrt(2) / 2, sympy.exp(-Rational(1, 2))], ids=str)
def test_formulas_hold_at_certain_failure_and_at_irrational_chances(chance):
    for of in ("occurrences", "longest-run", "waiting-time"):
        general = System(n, Block(k)).distribution(of, p=chance).mean
        one = System(3, Block(2)).distribution(of, p=chance).mean
        values = {n: 3} if of == "longest-run" else {n: 3, k: 2}
        assert abs((general.subs(values).doit() - one).n(30)) < 1e-25
    assert abs((one - (2 - chance) / (1 - chance) ** 2).n(30)) < 1e-25


def test_a_regular_expression_waits_for_its_first_match():
    # Conway's values for a fair coin.
    for pattern, mean in (("101", 10), ("110", 8), ("101$", 10)):
        assert System(n, rp.Regex(pattern)).distribution("waiting-time", p=0.5).mean == mean


def test_a_torus_too_wide_for_an_automaton_has_moments():
    found = System((20, 20), Block((2, 2)), True).distribution("occurrences")
    assert found.mean == 400 * q**4
    assert sympy.expand(found.variance - 400 * (q**4 + 4 * q**6 + 4 * q**7 - 9 * q**8)) == 0


def test_the_command_gives_every_format(run):
    words = ("measure", "consecutive-2-out-of-3:F", "distribution", "--p", "0.5", "--format")
    data = json.loads(run(*words, "json")[1])
    assert [row["chance"] for row in data["pmf"]] == ["5/8", "1/4", "1/8"]
    assert run(*words, "csv")[1].splitlines()[1] == "0,5/8,exact,"
    assert r"\mathrm{E}[X] &= \frac{1}{2}" in run(*words, "latex")[1]
    assert "E[T] = 6.00" in run(*words, "text", "--of", "waiting-time", "--digits", 3)[1]


def test_overlapping_runs_of_three_in_eight_components_are_oeis_a118390():
    for name in ("consecutive-3-out-of-8:F", "2-consecutive-3,2-out-of-8:F"):
        pmf = rp.system(name).distribution("occurrences", p=0.5).pmf
        assert [256 * pmf[x] for x in range(7)] == [149, 56, 29, 14, 5, 2, 1]


def test_the_mean_longest_run_in_ten_fair_trials():
    assert System(10, Block(2)).distribution("longest-run", p=0.5).mean == Rational(2866, 1024)


@pytest.mark.parametrize("ring", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_longest_run_has_formulas_in_the_length(ring):
    found = System(n, Block(2), ring).distribution("longest-run", q=Fraction(1, 3))
    expected = enumerated(
        System(4, Block(2), ring), "longest-run", independent([Fraction(1, 3)] * 4)
    )
    formulas = (found.mean, found.variance)
    assert tuple(x.subs(n, 4).doit() for x in formulas) == moments(expected)
    first_terms = found.generating_function.xreplace({sympy.oo: 5}).doit()
    # The terms past k = 5 add t^5 to each coefficient up to z^4.
    assert series(first_terms, 5)[4] + 5**5 == sum(c * 5**x for x, c in expected.items())


def test_turned_rules_weights_and_cut_sets_have_placements():
    half = Rational(1, 2)
    assert System((3, 3), Turned(Block((1, 2)))).distribution("occurrences", p=half).mean == 3
    weighted = System(6, Within(4, 3, weights=[1, 2, 3, 1, 2, 3])).distribution(
        "occurrences", p=0.9
    )
    assert weighted.pmf[0] == Rational("0.94851")
    bridge = System.from_cut_sets([{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}])
    found = bridge.distribution("occurrences", p=0.9)
    assert (found.pmf[0], found.mean) == (Rational("0.97848"), Rational("0.022"))


@pytest.mark.parametrize(
    ("name", "of", "given", "message"),
    [
        ("consecutive-2-out-of-5:F", "longest run", {}, "did you mean longest-run"),
        ("consecutive-3-and-5-out-of-8:F", "occurrences", {}, "joined rule"),
        ("3-out-of-5:F", "occurrences", {}, "neither placements nor runs"),
        ("(2,2)/(3,3)", "longest-run", {}, "line or a ring"),
        ("circular consecutive-2-out-of-n:F", "waiting-time", {}, "open strip"),
        ("consecutive-2-out-of-3:F", "waiting-time", {"p": [0.1, 0.2, 0.3]}, "one chance for all"),
        ("consecutive-2-out-of-n:F", "occurrences", {"p": "1/i"}, "one chance for all"),
        ("consecutive-2-out-of-n:F", "occurrences", {"p": 2}, "between 0 and 1"),
        ("consecutive-2-out-of-3:F", "occurrences", {"p": t}, "cannot contain t"),
        ("consecutive-k-out-of-3:F", "occurrences", {}, "letter k is still free"),
        ("(2,2)/(n,n)", "occurrences", {}, "needs just one"),
        ("consecutive-2-out-of-3:F", "occurrences", {"axis": 1}, "only for the waiting time"),
    ],
)
def test_a_question_without_a_meaning_is_refused(name, of, given, message):
    with pytest.raises(rp.InputError, match=message):
        rp.system(name).distribution(of, **given)


def test_the_mean_is_given_where_the_chances_are_too_much():
    found = System(400, Block(3)).distribution("occurrences", max_seconds=1)
    assert found.mean == 398 * q**3
    with pytest.raises(rp.TooLargeError):
        _ = found.pmf


def test_a_result_can_be_pickled():
    found = System(4, Block(2)).distribution("occurrences", p=0.5)
    assert pickle.loads(pickle.dumps(found)).pmf == found.pmf


def test_tables_and_checks_know_the_moments():
    line = "consecutive-2-out-of-n:F"
    rows = rp.table(line, {"n": [10]}, p=0.5, quantity="mean-longest-run,mean-waiting-time").rows
    assert [float(x) for x in rows[0]] == [10, 2866 / 1024, 6]


def test_tables_and_checks_know_the_chances(run, tmp_path):
    line, law = "consecutive-2-out-of-n:F", rp.Markov(0.5, 0.5, 0.5)
    for given in ({"p": 0.5}, {"components": law}):
        rows = rp.table(line, {"n": [3]}, quantity="chance-occurrences", **given).rows
        assert [tuple(map(float, row)) for row in rows] == [
            (3, 0, 0.625),
            (3, 1, 0.25),
            (3, 2, 0.125),
        ]
        assert rp.table(line, {"n": [3]}, quantity="mean-occurrences", **given).rows[0][1] == 0.5
    file = tmp_path / "printed.csv"
    file.write_text("n,p,j,chance of longest run\n3,0.5,1,0.500\n3,0.5,2,0.375\n")
    assert "1 confirmed, 1 differs" in run("check", file, "--system", line)[1]


def test_a_long_run_has_the_moments_of_a_short_lattice():
    for rule in (Block(9), Runs(1, 9, 3), Runs(1, 9, 0, 0, "exactly")):
        general, one = (System(x, rule).distribution("occurrences", p=0.5) for x in (n, 21))
        formulas = (general.mean, general.variance)
        assert [x.subs(n, 21).doit() for x in formulas] == [one.mean, one.variance]
