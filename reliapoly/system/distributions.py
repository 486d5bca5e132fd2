"""``System.distribution``: check the question, and send it to the method that answers it."""

from __future__ import annotations

import difflib
import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import sympy

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.measures.distributions.counters import check_countable, placements_of
from reliapoly.measures.distributions.equal_runs import EqualRuns
from reliapoly.measures.distributions.families import RunOccurrences, sparse_function
from reliapoly.measures.distributions.longest_run import LongestRun
from reliapoly.measures.distributions.pairs import pair_moments, pairs_cost
from reliapoly.measures.distributions.result import Distribution, MeanAndVariance, Pmf, t
from reliapoly.measures.distributions.strips import StripOccurrences
from reliapoly.measures.distributions.sweeps import CountingAutomaton
from reliapoly.measures.distributions.waiting import lasting_rule, waiting_time
from reliapoly.measures.distributions.weights import Chances, Weights
from reliapoly.model import letters
from reliapoly.model.description import Description, numeric_shape, require_numbers
from reliapoly.model.exchangeable import Exchangeable
from reliapoly.model.families import Runs
from reliapoly.model.laws import checked_law
from reliapoly.model.level_rules import LevelRule
from reliapoly.model.listed_sets import SetRule
from reliapoly.model.markov import Markov
from reliapoly.model.rules import Block, Connected
from reliapoly.numerics.numbers import to_sympy
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic.basis import refuse_letters
from reliapoly.symbolic.families.recognition import has_rule_letters, run_family
from reliapoly.symbolic.families.weights import require_modest_power
from reliapoly.symbolic.strip import strip_of
from reliapoly.system import System

KINDS = ("occurrences", "longest-run", "longest-working-run", "waiting-time")
SECONDS = 60.0
MOST_COMPONENTS = 200_000
_LONG_RUN = 8
_MOST_CELLS_IN_PAIRS = 1_000_000
_ADVICE = "try a smaller lattice, or numbers of few digits for the chances"
_Answer: TypeAlias = tuple[MeanAndVariance, Callable[[], Pmf | sympy.Expr]]


def distribution(
    system: Description,
    of: object,
    p: object,
    q: object,
    components: object,
    axis: int | None,
    options: Options,
) -> Distribution:
    """See ``System.distribution``."""
    if not isinstance(of, str) or of not in KINDS:
        near = difflib.get_close_matches(of, KINDS, 1) if isinstance(of, str) else []
        hint = f"did you mean {near[0]}?" if near else f"choose one of {', '.join(KINDS)}"
        raise InputError(f"there is no distribution of {quoted(of)}; {hint}")
    if p is not None and q is not None:
        raise InputError("give either p (a component works) or q (it has failed), and not both")
    law = None if components is None else checked_law(system, components, p, q)
    if not isinstance(law, Markov | Exchangeable | None):
        raise InputError(
            f"distributions are for components that work or fail, not for {law}; give the "
            "chance of being below a level as q"
        )
    if any(isinstance(part, LevelRule) for part in system.rule._parts()):
        raise InputError(
            f"distributions are for components that work or fail, but those of {system} have "
            "several states"
        )
    for option in ("executor", "checkpoint"):
        if options.get(option) is not None:
            raise InputError(f"a distribution is computed in one piece, so it takes no {option}")
    if axis is not None and of != "waiting-time":
        raise InputError("axis chooses the side that grows, and is only for the waiting time")
    limits: Options = {**options, "max_seconds": options.get("max_seconds")}
    if limits["max_seconds"] is None:
        limits["max_seconds"] = SECONDS
    job = Job.of(f"the distribution of the {of.replace('-', ' ')} of {system}", _ADVICE, limits)
    marks_failures = of == "longest-run" or (of != "longest-working-run" and system.kind == "F")
    chances = Chances(p, q, law, marks_failures)
    if of == "waiting-time":
        system = _growing(system, axis)
    length = _length(system)
    _check_letters(system, chances, length)
    if of == "waiting-time":
        moments, whole = _waiting(system, chances, limits)
    elif of == "occurrences":
        check_countable(system)
        moments, whole = _occurrences(system, chances, length, job)
    else:
        moments, whole = _longest_run(system, chances, length, job)
    fields = moments.mean, moments.variance, moments.valid_from, _meaning(system, of)
    return Distribution(of, *fields, system, length, whole)


def _meaning(system: Description, of: str) -> str:
    if of == "waiting-time":
        event = "has failed" if system.kind == "F" else "works"
        return f"the first length at which the system {event}"
    if of != "occurrences":
        state = "failed" if of == "longest-run" else "working"
        return f"the length of the longest run of {state} components"
    state = "failed" if system.kind == "F" else "working"
    if isinstance(system.rule, Runs):
        return f"the number of runs of {state} components, as the rule counts them"
    places = "sets" if isinstance(system.rule, SetRule) else "placements"
    return f"the number of {places} at which the rule is met among the {state} components"


def _length(system: Description) -> sympy.Symbol | None:
    """The one side that is a letter of its own, if there is any."""
    own = letters.letters_in(system.shape) - letters.letters_in(system.rule._sizes())
    if not own:
        require_numbers(system, system.shape)
        return None
    if len(own) > 1 or system.shape.count(*own) > 1:
        strip_of(system)
    return own.pop()


def _check_letters(system: Description, chances: Chances, length: sympy.Symbol | None) -> None:
    """Refuse a letter that would have two meanings in the result."""
    if length is None:
        if math.prod(system.shape) > MOST_COMPONENTS:
            raise TooLargeError(
                f"a distribution is for at most {MOST_COMPONENTS:,} components, and {system} has "
                "more; with a letter for the length, the mean and the variance are formulas"
            )
        values = {x for cell in chances.failing(system.shape) for x in cell}
    else:
        values = {x for cell in chances.repeating() for x in cell}
        if t in system.letters:
            raise InputError("t is the variable of the generating function; choose another letter")
    indices = ("i", "i1") if length else ()
    refuse_letters("the chances", values, (t, letters.z, *system.letters, *indices))


def _on_one_lattice(
    system: Description,
    chances: Chances,
    moments: Callable[[], tuple[sympy.Expr, sympy.Expr]],
    pmf: Callable[[], Pmf],
) -> _Answer:
    """Under an exchangeable law, each state's chance takes the place of its powers of p and q."""
    if not isinstance(chances.law, Exchangeable):
        return MeanAndVariance(*moments()), pmf
    size, found = math.prod(system.shape), Pmf()
    states = list(map(to_sympy, chances.law.state_chances(size)))
    for value, polynomial in pmf().items():
        terms = (term.as_coeff_exponent(letters.q) for term in sympy.Add.make_args(polynomial))
        found[value] = sympy.Add(*(c.xreplace({letters.p: 1}) * states[j] for c, j in terms))
    mean, square = (sympy.Add(*(x**power * c for x, c in found.items())) for power in (1, 2))
    possible = {value: chance for value, chance in found.items() if chance != 0}
    return MeanAndVariance(sympy.factor(mean), sympy.factor(square - mean**2)), lambda: possible


def _occurrences(
    system: Description, chances: Chances, length: sympy.Symbol | None, job: Job
) -> _Answer:
    rule = system.rule
    if isinstance(rule, Runs):
        # The number of runs at which the system fails has no bearing on how many there are.
        rule = Runs(1, rule.k, rule.overlap, rule.sparse, rule.counting)
        system = System(system.shape, rule, system.wrap, system.kind)
    if length is None:
        weights = functools.partial(Weights, chances, numeric_shape(system))
        runs = _long_equal_runs(system, chances)

        @functools.cache
        def automaton() -> CountingAutomaton:
            return CountingAutomaton(system, isinstance(chances.law, Markov), job)

        def moments() -> tuple[sympy.Expr, sympy.Expr]:
            # On a line the automaton is small, while long runs overlap in very many pairs.
            is_long = runs is not None and runs.cells > _MOST_CELLS_IN_PAIRS
            if chances.law is None and not isinstance(rule, Runs) and not is_long:
                placements = placements_of(system)
                if pairs_cost(placements).seconds < (
                    job.max_seconds if len(system.shape) > 1 else 1
                ):
                    return pair_moments(placements, weights(False), job)
            return (runs or automaton()).moments(weights(False), job)

        return _on_one_lattice(
            system, chances, moments, lambda: (runs or automaton()).pmf(weights(True), job)
        )
    is_plain_run = isinstance(rule, Runs) and rule.sparse == 0
    is_block = isinstance(rule, Block) or (isinstance(rule, Connected) and len(system.shape) == 1)
    is_family = is_block and (has_rule_letters(system) or len(system.shape) == 1)
    if chances.law is None and (is_plain_run or is_family):
        return _runs_with_letters(system, chances, length)
    if chances.law is None and isinstance(rule, Runs) and has_rule_letters(system):
        family = run_family(system, clusters=True)
        if not family.ring:
            unmarked, marked = _equal_pair(chances, True)
            require_modest_power(marked, rule.k)
            require_modest_power(unmarked, rule.sparse)
            function = sparse_function(family, unmarked, marked)
            return MeanAndVariance(None, None), lambda: function
    strip = StripOccurrences(strip_of(system), chances, job)
    return strip.moments(), strip.function


def _long_equal_runs(system: Description, chances: Chances) -> EqualRuns | None:
    """The method for long runs of equal components, where it applies."""
    rule, shape, ring = system.rule, numeric_shape(system), system.wrap[0]
    if len(shape) > 1 or isinstance(chances.law, Markov):
        return None
    if isinstance(rule, Block) and rule.shape[0] <= shape[0]:
        runs = RunOccurrences(rule.shape[0], rule.shape[0] - 1, None, True, ring, letters.n)
    elif isinstance(rule, Runs) and rule.sparse == 0:
        runs = RunOccurrences(rule.k, rule.overlap, rule.counting, False, ring, letters.n)
    else:
        return None
    if runs.k < _LONG_RUN or len(set(chances.failing(shape))) > 1:
        return None
    return EqualRuns(runs, shape[0])


def _equal_pair(chances: Chances, homogeneous: bool) -> tuple[sympy.Expr, sympy.Expr]:
    ((unmarked, marked),) = chances.pairs(chances.repeating()[1], homogeneous)
    return to_sympy(unmarked), to_sympy(marked)


def _runs_with_letters(system: Description, chances: Chances, n: sympy.Symbol) -> _Answer:
    rule, ring = system.rule, system.wrap[system.shape.index(n)]
    unmarked, marked = _equal_pair(chances, True)
    if isinstance(rule, Runs):
        runs = RunOccurrences(rule.k, rule.overlap, rule.counting, False, ring, n)
    else:
        family = run_family(system)
        runs = RunOccurrences(family.span, family.span - 1, None, True, ring, n)
        if family.height != 1:
            require_modest_power(marked, family.height)
            unmarked, marked = 1 - marked**family.height, marked**family.height
    require_modest_power(marked, runs.k)
    if marked.is_number and marked == 0:
        zero = sympy.S.Zero
        return MeanAndVariance(zero, zero, 0), lambda: 1 / (1 - letters.z)
    return runs.moments(marked), lambda: runs.function(unmarked, marked)


def _longest_run(
    system: Description, chances: Chances, n: sympy.Symbol | None, job: Job
) -> _Answer:
    long_axes = [axis for axis, side in enumerate(system.shape) if side != 1]
    if len(long_axes) > 1 or isinstance(system.rule, SetRule):
        raise InputError(
            f"the longest run is defined on a line or a ring, and {system} is neither; the "
            "occurrences of a block can be counted on any lattice"
        )
    ring = any(system.wrap[axis] for axis in long_axes)
    if n is None:

        @functools.cache
        def runs(homogeneous: bool) -> LongestRun:
            return LongestRun(Weights(chances, system.shape, homogeneous), ring, job)

        once = chances.is_in_letters
        return _on_one_lattice(
            system, chances, lambda: runs(once).moments(), lambda: runs(once).pmf()
        )
    if chances.law is not None:
        raise InputError(
            "with a free length, the longest run needs independent components; put a number for "
            "the length"
        )
    chance = _equal_pair(chances, True)[1]
    taken = {symbol.name for symbol in (n, *chance.free_symbols)}
    names = itertools.chain("kr", (f"k{i}" for i in itertools.count(1)))
    k = sympy.Symbol(next(name for name in names if name not in taken))
    line = System(n, Block(k), ring)
    cells = dict(zip((letters.p, letters.q), _equal_pair(chances, True), strict=True))
    # L ≥ k just when the system consecutive-k has failed.
    failed = 1 - line.explicit_formula().expr.xreplace(cells)
    if cells[letters.p] == 0:
        # The formula divides by p before it multiplies by it.
        failed = sympy.S.One
    mean = sympy.Sum(failed, (k, 1, n))
    variance = sympy.Sum((2 * k - 1) * failed, (k, 1, n)) - mean**2
    shorter = line.generating_function(basis="short").xreplace(cells)
    function = (1 - t) * sympy.Sum(t ** (k - 1) * shorter, (k, 1, sympy.oo))
    return MeanAndVariance(mean, variance, 1), lambda: function


def _growing(system: Description, axis: int | None) -> Description:
    """The family along the side that grows."""
    family = (
        run_family(system, axis, clusters=True).system
        if has_rule_letters(system)
        else strip_of(system, axis).system
    )
    if family.wrap[family.shape.index(_length(family))]:
        raise InputError(
            f"the waiting time is for an open strip, to which components are added at one end, "
            f"but the growing side of {family} closes into a ring"
        )
    return family


def _waiting(family: Description, chances: Chances, options: Options) -> _Answer:
    strip = System(family.shape, lasting_rule(family), family.wrap, family.kind)
    if chances.law is not None:
        works = strip.generating_function(components=chances.law, **options)
    else:
        failing = chances.repeating()[1][0]
        works = strip.generating_function(1 - failing, failing, **options)
    function, moments = waiting_time(works if family.kind == "F" else 1 / (1 - letters.z) - works)
    if chances.is_in_letters:
        unmarked, marked = _equal_pair(chances, True)
        shorter = {1 - marked: unmarked, marked - 1: -unmarked}
        mean, variance = (x and x.xreplace(shorter) for x in (moments.mean, moments.variance))
        moments = replace(moments, mean=mean, variance=variance)
    return moments, lambda: function
