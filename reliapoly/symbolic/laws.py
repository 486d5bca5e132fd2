"""Transfer matrices, generating functions and recurrences of a strip under a law."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.errors import InputError, quoted
from reliapoly.exact.draws import Drawn, layer_matrices
from reliapoly.exact.polynomials import expression, factored
from reliapoly.exact.values import as_variables
from reliapoly.model import letters
from reliapoly.model.laws import DrawnLaw, Law
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.integers import LARGEST
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.costs import PYTHON, SYMPY, Cost
from reliapoly.runtime.job import Job
from reliapoly.symbolic.basis import refuse_letters
from reliapoly.symbolic.closed_form import closed_form
from reliapoly.symbolic.elimination import by_elimination
from reliapoly.symbolic.generating import Recurrence, Series, coefficients_of, without_collisions
from reliapoly.symbolic.least_recurrence import MatrixSequence, rational_function, recurrence_cost
from reliapoly.symbolic.strip import Strip
from reliapoly.symbolic.transfer import State, TransferMatrix

Rows = list[dict[int, fmpq_mpoly]]


@dataclass(frozen=True)
class LawTransferMatrix(TransferMatrix):
    """A transfer matrix under a ``law``. Each state is named by a beginning that leads to it."""

    law: Law | None = field(default=None, repr=False)


@dataclass(frozen=True)
class LawRecurrence(Recurrence):
    """A proved recurrence for the reliability of a strip whose components follow a law.

    Attributes
    ----------
    law
        The components' law, such as ``Markov``.
    coefficients, initial, valid_from, system, basis, least_order
        As for ``Recurrence``.
    """

    law: Law | None = field(default=None, repr=False)


def repeating_chances(law: Law, subject: str, length: sympy.Symbol) -> list[Sequence[Exact]]:
    """The chances of the first component's draws and of the later ones', or else a refusal."""
    if not isinstance(law, DrawnLaw):
        raise InputError(
            f"{subject} does not exist for exchangeable components, whose R({length}) need not "
            "follow any recurrence; give the length a number, and use `reliapoly eval --exact` "
            "(evaluate with exact=True in Python)"
        )
    if (repeating := law._repeating_chances()) is None:
        raise InputError(f"{subject} needs chances that do not vary with the position")
    refuse_letters("the law", itertools.chain(*repeating), (letters.z, length))
    return list(repeating)


def check_basis(basis: str) -> None:
    """Refuse a basis that speaks of p and q."""
    if basis not in ("pq", "short"):
        raise InputError(
            "under a law the formulas are in its own parameters: the basis 'pq' multiplies them "
            f"out and 'short' factors them, and there is no {quoted(basis)}"
        )


@dataclass(frozen=True)
class LawChain:
    """R(n) is the first entry of rows^n · end. The polynomials' first variable is z."""

    rows: Rows
    end: list[int]
    states: list[State]
    symbols: tuple[sympy.Expr, ...]
    strip: Strip
    law: DrawnLaw
    basis: str
    job: Job

    @classmethod
    def of(cls, strip: Strip, law: Law, basis: str, job: Job) -> LawChain:
        """The chain with its states lumped, and without those from which the system cannot work."""
        check_basis(basis)
        first, later = repeating_chances(law, job.subject, strip.letter)
        assert isinstance(law, DrawnLaw)
        structure = Drawn.of(strip.system.subs({strip.letter: LARGEST}), law).structure
        assert isinstance(structure, MachineStructure)
        automaton = best_sweep_order(structure).automaton(job)
        size = automaton.final
        job.begin(Cost(20 * PYTHON * size * (size + len(automaton.table)), 100.0 * size**2))
        chances = tuple(dict.fromkeys([*first, *later]))
        variables, weights = as_variables(ComponentProbabilities(chances))
        pairs = {chance: (1 - w, w) for chance, w in zip(chances, weights, strict=True)}
        opening, rows = layer_matrices(automaton, (first, later), pairs.__getitem__)
        rows, symbols = _in_own_symbols([opening[START], *rows], variables, weights[0])
        rows = [{j + 1: weight for j, weight in row.items() if weight} for row in rows]
        works = (automaton.met[:, 0] == (strip.system.kind == "G")).tolist()
        end = list(map(int, [works[START], *works]))
        kept, rows = _lumped(rows, end)
        names = _beginnings(automaton, law, structure.width // law._draws)
        states = [names[i - 1] if i else State((), "start") for i in kept]
        return cls(rows, [end[i] for i in kept], states, symbols, strip, law, basis, job)

    @property
    def _has_quotients(self) -> bool:
        """Whether a variable stands for the likes of 1/(1 + a - b), as in a stationary chain."""
        return any(x.is_Pow and x.free_symbols and x.is_rational_function() for x in self.symbols)

    def written(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        """A polynomial as an expression: multiplied out, or in the short basis factored."""
        expanded = expression(polynomial.terms(), self.symbols)
        if self._has_quotients:
            return sympy.factor(expanded) if self.basis == "short" else sympy.cancel(expanded)
        if self.basis != "short" or polynomial.is_constant():
            return expanded
        sign, parts = 1, list[sympy.Expr]()
        for part in sympy.Mul.make_args(factored(polynomial, self.symbols)):
            base, power = part.as_base_exp()
            # A chance's complement reads better as 1 - a than as a - 1.
            flip = base.is_Add and power.is_Integer and base.as_coeff_Add()[0] < 0
            sign, parts = (
                sign * (-1) ** (power if flip else 0),
                [*parts, (-base if flip else base) ** power],
            )
        return sympy.Mul(sign, *parts)

    def transfer_matrix(self) -> LawTransferMatrix:
        """See ``System.transfer_matrix``."""
        size = len(self.rows)
        self.job.admit(Cost(SYMPY * sum(map(len, self.rows))))
        matrix = [
            [self.written(row[j]) if j in row else 0 for j in range(size)] for row in self.rows
        ]
        return LawTransferMatrix(
            sympy.ImmutableMatrix([[int(i == 0) for i in range(size)]]),
            sympy.ImmutableMatrix(matrix),
            sympy.ImmutableMatrix(self.end),
            tuple(self.states),
            self.strip.system,
            law=self.law,
        )

    @functools.cached_property
    def series(self) -> Series:
        """The generating function in lowest terms."""
        ring = fmpq_mpoly_ctx.get(("v", len(self.symbols)), "lex")
        if len(self.symbols) > 1:
            top, bottom = by_elimination(self.rows, self.end, ring.gens()[0], self.job)
            series = Series(top, bottom, self.symbols, self.strip)
            if self._has_quotients:
                reduced = sympy.fraction(sympy.cancel(series.function()))[1]
                if sympy.degree(reduced, letters.z) < bottom.degrees()[0]:
                    raise InputError(
                        "factors cancel only by virtue of the quotients in this law, so lowest "
                        "terms are not known; give each a symbol, and use subs on the result"
                    )
            return without_collisions(series)
        scale = math.lcm(*(int(weight[(0,)].q) for row in self.rows for weight in row.values()))
        size = len(self.rows)
        self.job.admit(recurrence_cost(size, size / 2, 0, scale.bit_length()))
        whole: list[dict[int, tuple[int, ...]]] = [
            {j: (int(w[(0,)] * scale),) for j, w in row.items()} for row in self.rows
        ]
        top, bottom = (
            ring.from_dict({(k,): fmpq(c[0], scale**k) for k, c in enumerate(part) if c})
            for part in rational_function(MatrixSequence(whole, [(x,) for x in self.end]), self.job)
        )
        return Series(top, bottom, self.symbols, self.strip)

    def function(self) -> sympy.Expr:
        """See ``System.generating_function``."""
        if self.basis != "short" and not self._has_quotients:
            return self.series.function()
        top, bottom = (
            sympy.Add(
                *(self.written(c) * letters.z**k for k, c in enumerate(coefficients_of(part)))
            )
            for part in (self.series.numerator, self.series.denominator)
        )
        return top / bottom

    def recurrence(self) -> LawRecurrence:
        """See ``System.recurrence``."""
        found = self.series.recurrence(self.job)
        coefficients = tuple(self.written(-c) for c in coefficients_of(self.series.denominator)[1:])
        initial = tuple(map(sympy.cancel, found.initial)) if self._has_quotients else found.initial
        return LawRecurrence(
            coefficients, initial, found.valid_from, self.strip.system, law=self.law
        )

    def closed_form(self) -> sympy.Expr:
        """See ``System.closed_form``."""
        return closed_form(self.series, self.job)


def _in_own_symbols(
    rows: Rows, variables: list[sympy.Expr], sample: fmpq_mpoly
) -> tuple[Rows, tuple[sympy.Expr, ...]]:
    """Write polynomials in the chances as polynomials in z and in what the chances are made of."""
    entries = {str(w): w + 0 * sample for row in rows for w in row.values()}
    written = [expression(entry.terms(), variables) for entry in entries.values()]
    if not all(variable.is_polynomial() for variable in variables):
        written = list(map(sympy.cancel, written))
    polynomials, options = sympy.parallel_poly_from_expr([letters.z, *written], domain="QQ")
    order = sorted(range(len(options.gens)), key=lambda i: options.gens[i] != letters.z)
    ring = fmpq_mpoly_ctx.get(("v", len(order)), "lex")
    converted = {
        key: ring.from_dict(
            {tuple(e[i] for i in order): fmpq(int(c.p), int(c.q)) for e, c in polynomial.terms()}
        )
        for key, polynomial in zip(entries, polynomials[1:], strict=True)
    }
    symbols = tuple(options.gens[i] for i in order)
    return [{j: converted[str(w)] for j, w in row.items()} for row in rows], symbols


def _lumped(rows: Rows, end: list[int]) -> tuple[list[int], Rows]:
    """One state of each class that state 0 reaches and from which the system can still work.

    States are in one class if they end alike, and move to each class with the same weight. The
    second result has the rows of the classes.
    """
    sources: list[list[int]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            sources[j].append(i)
    alive = dict.fromkeys(i for i, works in enumerate(end) if works)
    for state in (waiting := list(alive)):
        waiting += [i for i in sources[state] if i not in alive]
        alive |= dict.fromkeys(sources[state])
    classes, count = list(end), 0

    def merged(i: int) -> dict[int, fmpq_mpoly]:
        row: dict[int, fmpq_mpoly] = {}
        for j in rows[i].keys() & alive.keys():
            row[classes[j]] = row.get(classes[j], 0) + rows[i][j]
        return {c: weight for c, weight in sorted(row.items()) if weight}

    while count < (count := len(set(classes))):
        numbers: dict[Hashable, int] = {}
        keys = [(own, str(merged(i))) for i, own in enumerate(classes)]
        classes = [numbers.setdefault(key, len(numbers)) for key in keys]
    kept, places = [0], {classes[0]: 0}
    for state in kept:
        for j in sorted(rows[state].keys() & alive.keys()):
            if places.setdefault(classes[j], len(kept)) == len(kept):
                kept.append(j)
    return kept, [{places[c]: weight for c, weight in merged(i).items()} for i in kept]


def _beginnings(automaton: Automaton, law: DrawnLaw, width: int) -> dict[int, State]:
    """For each state between two layers, a shortest run of layers that leads to it."""
    steps, names = width * law._draws, {}
    found: list[tuple[int, int, Hashable, tuple[int, ...]]] = [(0, START, None, ())]
    seen = set()
    for step, state, memory, word in found:
        for bit, after in enumerate(automaton.successors(step)[state].tolist()):
            if (place := ((step + 1) % steps, after)) not in seen:
                seen.add(place)
                kept, settled = law._draw(memory, step % law._draws, bool(bit))
                found.append((*place, kept, word if settled is None else (*word, settled + 0)))
        if step == 0 and word:
            layers = tuple(word[i : i + width] for i in range(0, len(word), width))
            comma = "," * any(len(str(x)) > 1 for x in word)
            texts = (comma.join(map(str, layer)) for layer in layers)
            names[state] = State(layers, ("|" if width > 1 else comma).join(texts))
    return names
