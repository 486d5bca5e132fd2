"""R(n), and the number of states with j failures, as finite sums of binomial coefficients."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.letters import p, q
from reliapoly.runtime.job import Job
from reliapoly.symbolic.explicit.expansion import Extraction
from reliapoly.symbolic.explicit.inequalities import MOST_INDICES, Form, Forms
from reliapoly.symbolic.explicit.limits import Summation
from reliapoly.symbolic.explicit.merging import gathered, merged, size
from reliapoly.symbolic.explicit.results import ExplicitCount, ExplicitFormula, NoExplicitFormula
from reliapoly.symbolic.explicit.sources import Coefficient
from reliapoly.symbolic.explicit.terms import Term
from reliapoly.symbolic.explicit.thresholds import Thresholded, thresholded

__all__ = ["NoExplicitFormula", "explicit_count", "explicit_formula"]

_FINALISTS = 3
_MOST_SUMS = MOST_INDICES - 4


def explicit_formula(system: Description, axis: int | None, job: Job) -> ExplicitFormula:
    """See ``System.explicit_formula``."""
    whole = thresholded(system, axis, job)
    j = sympy.Symbol("j")
    forms = Forms(whole.system.letters)
    counting = Forms(whole.system.letters, [j], [whole.size - j])
    works_if_met = whole.system.kind == "G"
    one = Term(sympy.S.One)

    def candidates() -> Iterator[tuple[list[Term], Forms, str]]:
        direct = [] if whole.has_totals else _expanded(whole.source.chances(), whole, forms, job)
        most = min((_depth(terms) for terms, _ in direct), default=_MOST_SUMS)
        for counts, is_met in _counts(whole, j, j, counting, job, most):
            for terms, met in ((counts, is_met), (_others(counts, whole, j, counting), not is_met)):
                summed = [_weighted(term, whole, counting) for term in merged(terms, counting)]
                yield _complete(summed, met == works_if_met, one), counting, "j"
        for terms, met in direct:
            yield _complete(terms, met == works_if_met, one), forms, ""

    expr, printed, least = _shortest(candidates(), whole, job)
    return ExplicitFormula(expr, least, printed, whole.source.letter, whole.system)


def explicit_count(
    system: Description, j: int | sympy.Symbol, of: str, axis: int | None, job: Job
) -> ExplicitCount:
    """See ``System.count_formula``."""
    whole = thresholded(system, axis, job)
    if isinstance(j, int):
        forms = Forms(whole.system.letters)
    elif not re.fullmatch(r"[A-Za-z](_?[0-9]{1,3})?", j.name):
        raise InputError(f"j must be a whole number or one letter, not {quoted(j.name)}")
    elif j.name in {letter.name for letter in (*whole.system.letters, p, q, letters.z)}:
        raise InputError(f"the letter {j} is in use for {whole.system}; call the failures j")
    else:
        forms = Forms(whole.system.letters, [j], [whole.size - j])
    marked = j if whole.system.kind == "F" else whole.size - j
    wants_met = (of == "working") == (whole.system.kind == "G")
    candidates = (
        (terms if is_met == wants_met else _others(terms, whole, j, forms), forms, "")
        for terms, is_met in _counts(whole, j, sympy.S(marked), forms, job)
    )
    expr, printed, least = _shortest(candidates, whole, job)
    return ExplicitCount(expr, least, j, of, printed, whole.source.letter, whole.system)


def _expanded(
    coefficients: Iterable[Coefficient],
    whole: Thresholded,
    forms: Forms,
    job: Job,
    most: int = _MOST_SUMS,
) -> list[tuple[list[Term], bool]]:
    """The shorter expansions, each with whether it is about the states that meet the rule."""
    found: list[tuple[list[Term], bool]] = []
    for coefficient in coefficients:
        job.tick("expanding the generating function", 0)
        exponents = {v: forms(e) for v, e in coefficient.exponents.items()}
        extraction = Extraction(forms, exponents, whole.source.letter, most)
        try:
            for terms in extraction.terms(coefficient.series):
                if (terms, coefficient.is_met) not in found:
                    found.append((terms, coefficient.is_met))
                most = min(most, _depth(terms))
        except NoExplicitFormula:
            continue  # Another form of the function may need fewer indices.
    least = min((_depth(terms) for terms, _ in found), default=0)
    return [pair for pair in found if _depth(pair[0]) == least]


def _depth(terms: Iterable[Term]) -> int:
    return max((len(term.indices) for term in terms), default=0)


def _every(whole: Thresholded, j: int | sympy.Symbol, forms: Forms) -> Term:
    return Term(sympy.S.One, binomials=((forms(whole.size), forms(j)),))


def _others(
    terms: list[Term], whole: Thresholded, j: int | sympy.Symbol, forms: Forms
) -> list[Term]:
    return _complete(terms, False, _every(whole, j, forms))


def _complete(terms: list[Term], as_they_are: bool, total: Term) -> list[Term]:
    return terms if as_they_are else [total, *(term.negated() for term in terms)]


def _counts(
    whole: Thresholded,
    j: int | sympy.Symbol,
    marked: sympy.Expr,
    forms: Forms,
    job: Job,
    most: int = _MOST_SUMS,
) -> Iterator[tuple[list[Term], bool]]:
    """Counts of the states with so many marked components, which number C(N, j) in all."""
    for terms, is_met in _expanded(whole.source.counts(marked), whole, forms, job, most):
        terms = merged(terms, forms)
        if not whole.has_totals:
            yield terms, is_met
            continue
        unmet = _others(terms, whole, j, forms) if is_met else terms
        if whole.needed is not None:
            enough = forms(marked - whole.needed)
            unmet = [_every(whole, j, forms).given(-enough - 1), *(t.given(enough) for t in unmet)]
        too_few = [forms(total - marked - 1) for total in whole.sufficient]
        yield [term.given(*too_few) for term in unmet], False


def _weighted(term: Term, whole: Thresholded, forms: Forms) -> Term:
    """A count times the chance of one of its states, summed over the number of marks."""
    (j,) = forms.from_zero
    unmarked, marked = order_by_kind(whole.system, (p, q))
    term = term.times([(unmarked, forms(whole.size) - j), (marked, j)]).given(*forms.facts)
    indices = forms.indices[: len(term.indices) + 1]
    scale = term.scale.xreplace({j.as_expr(): indices[0].as_expr()})
    return replace(term.renamed([j, *term.indices], indices), scale=scale)


def _shortest(
    candidates: Iterable[tuple[list[Term], Forms, str]], whole: Thresholded, job: Job
) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """The shortest of some lists of terms: for SymPy, for print, and its least length."""
    ranked = []
    for terms, forms, outermost in candidates:
        job.tick("shortening the sums", 0)
        terms, least = _without_short_lengths(merged(terms, forms), whole, forms)
        groups = [group for group in gathered(terms, forms) if group]
        length = size(terms) - sum(6 * len(g[0].indices) * (len(g) - 1) for g in groups)
        ranked.append((length, groups, forms, outermost, least))
    results: list[tuple[int, int, sympy.Expr, list[Summation], Sequence[sympy.Symbol], Form]] = []
    for length, groups, forms, outermost, least in sorted(ranked, key=lambda row: row[0]):
        if results and (len(results) == _FINALISTS or length > results[0][0] + 2):
            break
        job.tick("finding the limits of the sums", 0)
        try:
            sums = [Summation(group, forms, forms(whole.source.letter)) for group in groups]
        except NoExplicitFormula:
            continue
        names = _index_names(forms, outermost)
        printed = sympy.Add(*(total.written(names, guarded=False) for total in sums))
        results.append((length, sympy.count_ops(printed), printed, sums, names, least))
    if not results:
        raise NoExplicitFormula(
            f"a formula for {whole.system} would need over {_MOST_SUMS} nested sums"
        )
    _, _, printed, sums, names, least = min(results, key=lambda row: row[0] * 3 + row[1])
    return sympy.Add(*(total.written(names, guarded=True) for total in sums)), printed, least


def _index_names(forms: Forms, outermost: str) -> Sequence[sympy.Symbol]:
    taken = {symbol.name for symbol in forms.ring.symbols}
    names = itertools.chain("ilrsuvwabcd", (f"i_{number}" for number in itertools.count(1)))
    free = itertools.chain(outermost, (name for name in names if name not in taken))
    return [sympy.Symbol(name) for name in itertools.islice(free, len(forms.indices))]


def _without_short_lengths(
    terms: list[Term], whole: Thresholded, forms: Forms
) -> tuple[list[Term], sympy.Expr]:
    """Leave out what only corrects the short systems, if the rest is then wrong for the last one.

    So the least length that is returned cannot be lowered.
    """
    n = forms(whole.source.letter)

    def is_seen(term: Term, length: Form) -> bool:
        """Whether the term is a monomial that is not 0 at this length, for some j."""
        if term.indices or term.binomials or term.divisor is not None:
            return False
        there = term.put(n, length)
        for j in forms.from_zero:
            values = [j - sign * x for x in there.zeros if (sign := x.diff(j)) in (1, -1)]
            if values and forms.is_plainly_natural(values[0].compose(n, length + 1)):
                there = there.put(j, values[0])
        scale = term.scale / whole.source.letter if term.scale.has(n.as_expr()) else term.scale
        return not any(there.zeros) and bool(scale.is_Rational)

    single = [(t, n - x) for t in terms for x in t.zeros if (n - x).is_ground]
    if single and all(not t.conditions and is_seen(t, at) for t, at in single):
        last = max(int(at.const()) for _, at in single)
        if len({(t.zeros, t.powers) for t, _ in single}) == len(single):
            return [t for t in terms if t not in dict(single)], sympy.Integer(last + 1)
    conditional = [t for t in terms if t.conditions and not t.indices and not t.binomials]
    if len(conditional) == 1 and len(conditional[0].conditions) == 1:
        term, others = conditional[0], [t for t in terms if t not in conditional]
        (condition,) = term.conditions
        sign = condition.diff(n)
        least = n - condition if sign == 1 else n + condition + 1
        is_length = sign in (1, -1) and not any(least.degree(j) > 0 for j in forms.from_zero)
        if is_length and forms.is_plainly_natural(least - 1) and is_seen(term, least - 1):
            return others + [replace(term, conditions=())] * (sign == 1), least.as_expr()
    return terms, sympy.S.One
