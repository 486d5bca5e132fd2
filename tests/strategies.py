"""Random systems that are small enough to enumerate.

Building a strategy costs far more than drawing from it, so those that are drawn from inside
another are built once and kept.
"""

import dataclasses
import functools
import math
import operator
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.model.regex import Regex


@functools.cache
def fractions(low, high, max_denominator):
    """As ``st.fractions``, which builds new strategies for every draw, but from a list."""
    every = (
        Fraction(top, bottom)
        for bottom in range(1, max_denominator + 1)
        for top in range(math.ceil(low * bottom), math.floor(high * bottom) + 1)
    )
    return st.sampled_from(list(every))


@functools.cache
def _sides(most):
    return st.integers(1, most) | st.integers(max(1, most // 2), most)


@st.composite
def shapes(draw, axes, cells):
    sides = []
    for left in reversed(range(axes)):
        most = max(1, cells // math.prod(sides) // (2 if left else 1))
        sides.append(draw(_sides(most)))
    return tuple(draw(st.permutations(sides)))


@functools.cache
def _rules_in(window, reach):
    offsets = st.tuples(*[st.integers(-1, reach - 1)] * len(window))
    size = math.prod(window)
    return st.one_of(
        st.builds(rp.Within, st.integers(min(2, size), size), st.just(window)),
        st.just(rp.Block(window)),
        st.builds(rp.Pattern, st.lists(offsets, min_size=2, max_size=3, unique=True)),
        st.builds(rp.Within, st.integers(1, size + 1), st.just(window)),
        st.builds(rp.Connected, st.integers(2, 3)),
    )


@st.composite
def local_rules(draw, axes, reach=None):
    reach = reach or {1: 5, 2: 3, 3: 2}[axes]
    return draw(_rules_in(draw(st.tuples(*[st.integers(1, reach)] * axes)), reach))


@st.composite
def rules(draw, axes, reach=None, most_total=9):
    parts = draw(st.lists(local_rules(axes, reach), min_size=1, max_size=2))
    if draw(st.integers(0, 3)) == 3:
        parts = [*parts[draw(st.integers(0, 1)) :], rp.Total(draw(st.integers(1, most_total)))]
    return functools.reduce(operator.or_, parts)


@st.composite
def systems(draw, cells=14):
    axes = draw(st.sampled_from([2, 1, 3]))
    wrap = draw(st.tuples(*[st.booleans()] * axes))
    return rp.System(
        draw(shapes(axes, cells)), draw(rules(axes)), wrap, draw(st.sampled_from("FFG"))
    )


@functools.cache
def _family_atoms(axes, reach):
    local = local_rules(axes, reach)
    turned = local.filter(lambda rule: not isinstance(rule, rp.Connected)).map(rp.Turned)
    runs = [st.builds(rp.Runs, st.integers(1, 3), st.integers(1, 3))] * 2 if axes == 1 else []
    return st.one_of(*runs, local, st.builds(rp.Total, st.integers(1, 7)), turned)


@st.composite
def family_rules(draw, axes, reach=None):
    """Rules with ``&``, several runs or turned shapes."""
    atoms, line = _family_atoms(axes, reach), axes == 1
    first = draw(st.lists(atoms, min_size=1 if line else 2, max_size=3 if line else 2))
    others = draw(st.lists(st.lists(atoms, min_size=1, max_size=2), max_size=1))
    return functools.reduce(
        operator.or_, (functools.reduce(operator.and_, each) for each in [first, *others])
    )


@st.composite
def family_systems(draw, cells=13):
    axes = draw(st.sampled_from([1, 2, 1, 2, 3]))
    wrap = draw(st.tuples(*[st.booleans()] * axes))
    return rp.System(
        draw(shapes(axes, cells)), draw(family_rules(axes)), wrap, draw(st.sampled_from("FFG"))
    )


@st.composite
def cluster_rules(draw):
    """Runs that may overlap, be sparse, or count once to a cluster."""
    k, counting = (
        draw(st.integers(1, 4)),
        draw(st.sampled_from([None, None, "at-least", "exactly"])),
    )
    overlap = 0 if counting else draw(st.integers(0, k - 1))
    return rp.Runs(draw(st.integers(1, 3)), k, overlap, draw(st.integers(0, 2)), counting)


@st.composite
def expressions(draw, anchors=False, depth=2):
    """Regular expressions over 0 and 1."""
    repeats = ["", "", "", "", "*", "+", "?", "{2}", "{1,2}", "{2,}", "{,2}", "{0}", "+?"]

    def part():
        if anchors and draw(st.integers(0, 7)) == 7:
            return draw(st.sampled_from("^$"))
        if depth and draw(st.integers(0, 4)) == 4:
            atom = f"({draw(expressions(anchors, depth - 1))})"
        else:
            atom = draw(st.sampled_from(["1", "0", "1", "0", ".", "[01]", "[^0]"]))
        return atom + draw(st.sampled_from(repeats))

    lengths = draw(st.lists(st.integers(depth + 1, depth + 2), min_size=1, max_size=2))
    return "|".join("".join(part() for _ in range(length)) for length in lengths)


_WORD_RULES = {
    ring: cluster_rules() | expressions(not ring, 1).map(Regex) for ring in (False, True)
}
_PARTNERS = cluster_rules() | local_rules(1) | st.just(rp.Runs(2, 2))


@st.composite
def word_systems(draw, cells=9):
    """A line or ring under such runs or an expression, alone or joined with another rule."""
    ring = draw(st.booleans())
    rule = draw(_WORD_RULES[ring])
    if join := draw(st.sampled_from([None, None, operator.or_, operator.and_])):
        rule = join(rule, draw(_PARTNERS))
    return rp.System(draw(st.integers(1, cells)), rule, ring, draw(st.sampled_from("FG")))


CHANCES = st.one_of(
    fractions(Fraction(1, 40), Fraction(39, 40), max_denominator=40),
    st.sampled_from([Fraction(0), Fraction(1), Fraction(1, 10**9), 1 - Fraction(1, 10**30)]),
)


@st.composite
def with_chances(draw, systems, chances=CHANCES):
    """A system, and an array of unequal chances that its components work."""
    system = draw(systems)
    values = draw(st.lists(chances, min_size=system.size, max_size=system.size))
    return system, np.array(values, object).reshape(system.shape)


@dataclasses.dataclass
class TableRule(rp.StateRule):
    """A state machine from its table, in which -1 stands for ``MET``."""

    successors: list
    met: list
    start = 0

    def step(self, state, failed):
        after = self.successors[state][failed]
        return self.MET if after < 0 else after

    def is_met(self, state):
        return self.met[state]


@st.composite
def machines(draw):
    count = draw(st.integers(1, 5))
    state = st.integers(-1, count - 1) | st.integers(0, count - 1)
    successors = draw(st.lists(st.tuples(state, state), min_size=count, max_size=count))
    return TableRule(successors, draw(st.lists(st.booleans(), min_size=count, max_size=count)))


_LINE_RULES = machines() | family_rules(1)


@st.composite
def machine_systems(draw, cells=11):
    """A line with a state machine, alone or joined with other rules."""
    rule = draw(machines())
    for _ in range(draw(st.integers(0, 2))):
        join = draw(st.sampled_from([operator.or_, operator.and_]))
        rule = join(rule, draw(_LINE_RULES))
    return rp.System(draw(st.integers(1, cells)), rule, kind=draw(st.sampled_from("FG")))
