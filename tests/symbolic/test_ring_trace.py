"""A ring as a trace, and as an automaton without states for bare lengths."""

import json
import math
from fractions import Fraction

import enumeration
import pytest
import sympy

import reliapoly as rp
from reliapoly.exact.squaring import weight_at
from reliapoly.render.data import page_json
from reliapoly.render.pages.ring_trace import trace_page
from reliapoly.render.text import page_text
from reliapoly.runtime.job import Job
from reliapoly.symbolic.ring_trace import has_trace, ring_chain, ring_trace
from reliapoly.symbolic.strip import strip_of

p, q = sympy.symbols("p q")
P = Fraction(2, 7)


def trace_of(system):
    return ring_trace(strip_of(system), Job(), "short")


def lengths(system):
    return range(1, 12 // math.prod(system.subs(n=1).shape) + 1)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize(
    "name",
    [
        "circular consecutive-3-out-of-n",
        "circular 3-within-consecutive-5-out-of-n",
        "circular {(0),(1),(3)}-out-of-n",
        "toroidal (2,2)-out-of-(n,3)",
        "circular 3-within-(2,3)-out-of-(2,n)",
        "toroidal connected 3-out-of-(2,n)",
        "circular {(0,0,0),(0,1,1)}-out-of-(3,2,n)",
    ],
)
def test_the_trace_and_the_shorter_rings_agree_with_enumeration(name, kind):
    system = rp.system(f"{name}:{kind}")
    trace, at = trace_of(system), {p: P, q: 1 - P}
    matrix = trace.matrix.subs(at)
    for n in lengths(system):
        closed = (matrix**n).trace()
        found = closed if kind == "F" else 1 - closed
        found = trace.initial[n].subs(at) if n < trace.valid_from else found
        assert found == enumeration.reliability(system.subs(n=n), P)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize(
    "name",
    [
        "circular consecutive-2-or-4-out-of-n",
        "circular 2-consecutive-2-out-of-n",
        "circular consecutive-3-and-5-out-of-n",
        "circular (2,2)-or-5-out-of-(2,n)",
    ],
)
def test_other_rings_keep_an_automaton_that_agrees_with_enumeration(name, kind):
    system = rp.system(f"{name}:{kind}")
    assert not has_trace(strip_of(system))
    chain = ring_chain(strip_of(system), Job())
    weights = (2, 5) if kind == "F" else (5, 2)
    values = [weight_at(end, 0, *weights) for end in chain.end]
    for n in lengths(system):
        values = [
            sum(weight_at(w, chain.width, *weights) * values[j] for j, w in row.items())
            for row in chain.rows
        ]
        found = Fraction(values[0], 7 ** (n * chain.width))
        assert found == enumeration.reliability(system.subs(n=n), P)


def test_the_page_states_the_dual_and_lists_the_shorter_rings():
    page = trace_page(trace_of(rp.system("circular consecutive-3-out-of-n:G")))
    assert "R(n) = 1 - tr M^n   for n >= 3" in page_text(page)
    assert "R(2) = 0" in page_text(page)
    assert json.loads(page_json(page))["trace"]["states"] == ["11", "10", "00"]


def test_a_tall_ring_is_not_read_layer_by_layer():
    trace = rp.system("circular (30,2)-out-of-(30,n):F").transfer_matrix(basis="q").trace
    assert trace.matrix == sympy.Matrix([[1 - q**30, q**30], [1 - q**30, 0]])


@pytest.mark.parametrize("name", ["consecutive-3-out-of-n:G", "consecutive-2-or-4-out-of-n:G"])
def test_start_matrix_and_end_keep_their_meaning_in_the_short_basis(name):
    system = rp.system(f"circular {name}")
    transfer, at = system.transfer_matrix(basis="short"), {p: P, q: 1 - P}
    for n in range(1, 8):
        (found,) = transfer.start * transfer.matrix.subs(at) ** n * transfer.end.subs(at)
        assert found == enumeration.reliability(system.subs(n=n), P)
