"""The page that each measure of the command ``measure`` prints, and the options that it takes."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.cli import laws
from reliapoly.cli import probabilities as chances
from reliapoly.cli.cells import read_cells
from reliapoly.cli.common import Request
from reliapoly.cli.naming import named_system
from reliapoly.errors import InputError, quoted
from reliapoly.measures.importance import NO_POLYNOMIAL, WITHOUT_CHANCES
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.residual import ResidualLife, read_age
from reliapoly.model.description import numeric_shape
from reliapoly.model.sentences import listed
from reliapoly.numerics.integers import whole
from reliapoly.numerics.real import checked_digits
from reliapoly.render.blocks import Page
from reliapoly.render.pages import design, measures
from reliapoly.runtime.unused import EXACT_RESULT
from reliapoly.system import System
from reliapoly.system.lifetime import Lifetime


class Measures:
    """One method for each measure. Its parameters are the options that the measure takes."""

    def __init__(self, named: System, request: Request, reading: dict[str, Any]) -> None:
        self._system, self._options, self._reading = named, request.options, reading
        self._request = request

    def signature(self, kind: str = "samaniego") -> Page:
        return measures.signature_page(self._system.signature(kind, **self._options))

    def survival_signature(self, types: str | None = None, polynomial: bool = False) -> Page:
        read = self._read({"types": types}) if types is not None else {}
        signature = self._system.survival_signature(**read, **self._options)
        return measures.survival_signature_page(signature, polynomial)

    def importance(
        self,
        kind: str = "birnbaum",
        p: str | None = None,
        q: str | None = None,
        survival: str | None = None,
        rate: str | None = None,
        shape: str | None = None,
        digits: int = 12,
        exact: bool = False,
        basis: str = "pq",
    ) -> Page:
        texts = {} if p is None and q is None else chances.given(p, q)
        read: dict[str, Any] = self._read(texts)
        lives = {"survival": survival, "rate": rate, "shape": shape}
        if given := {name: text for name, text in lives.items() if text is not None}:
            read["lifetimes"] = self._life(survival, rate, shape, None).laws
        found = self._system.importance(
            **read, kind=kind, digits=digits, exact=exact, basis=basis, **self._options
        )
        if kind in WITHOUT_CHANCES or texts:
            self._request.unused(NO_POLYNOMIAL, "basis")
        # The text must not state a probability that has no bearing on it. JSON repeats the input.
        stated = {} if kind in WITHOUT_CHANCES else texts
        page = measures.importance_page(found, **stated, **given)
        return replace(page, data={**texts, **page.data})

    def joint_importance(
        self,
        p: str | None = None,
        q: str | None = None,
        digits: int = 12,
        exact: bool = False,
        basis: str = "pq",
    ) -> Page:
        texts = {} if p is None and q is None else chances.given(p, q)
        read = self._read(texts)
        found = self._system.joint_importance(
            **read, digits=digits, exact=exact, basis=basis, **self._options
        )
        if texts:
            self._request.unused(NO_POLYNOMIAL, "basis")
        return measures.importance_page(found, **texts)

    def lifetime(
        self,
        survival: str | None = None,
        rate: str | None = None,
        shape: str | None = None,
        components: str | None = None,
        at: str | None = None,
        bounds: bool = False,
        digits: int = 12,
        basis: str = "pq",
    ) -> Page:
        from reliapoly.render.pages.bounds import bounds_page

        life = self._life(survival, rate, shape, components)
        if bounds and at is not None:
            raise InputError("--bounds gives formulas in t; for numbers, try `reliapoly bounds`")
        if bounds:
            self._request.unused("each bound is a formula in its own form", "digits", "basis")
            return bounds_page(life.bounds(**self._options))
        if at is None:
            page = measures.lifetime_page(life, basis, **self._options)
            if components is not None or life.laws.own:
                self._request.unused("dependent or unequal lifetimes give one form only", "basis")
            return page
        self._request.unused("--at gives numbers, and no formula", "basis")
        instants = [life.at(time, digits=digits, **self._options) for time in at.split(",")]
        return measures.instants_page(instants)

    def mttf(
        self,
        survival: str | None = None,
        rate: str | None = None,
        shape: str | None = None,
        components: str | None = None,
        digits: int | None = None,
        exact: bool = False,
    ) -> Page:
        life = self._life(survival, rate, shape, components)
        # A plain rate has a fraction for its answer, and letters have no digits.
        plain = survival is None and shape is None and not components and not life.laws.own
        exact = exact or (digits is None and (plain or bool(life._parameters)))
        moments = life.moments(
            digits=12 if digits is None else digits, exact=exact, **self._options
        )
        return measures.moments_page(moments)

    def mean_residual_life(
        self,
        survival: str | None = None,
        rate: str | None = None,
        shape: str | None = None,
        components: str | None = None,
        at: str = "t",
        digits: int = 12,
        exact: bool = False,
    ) -> Page:
        from reliapoly.render.pages.repair import residual_lives_page

        life = self._life(survival, rate, shape, components)
        lives = [
            (age, life.mean_residual_life(age, digits=digits, exact=exact, **self._options))
            for age in map(read_age, at.split(","))
        ]
        if not any(isinstance(found, ResidualLife) for _, found in lives):
            self._request.unused(EXACT_RESULT, "digits")
        return residual_lives_page(lives)

    def repairable(
        self, failure_rate: str, repair_rate: str, digits: int | None = None, exact: bool = False
    ) -> Page:
        from reliapoly.render.pages.repair import steady_state_page

        failure, repair = (self._read({"rate": x})["rate"] for x in (failure_rate, repair_rate))
        found = self._system.repairable(
            failure, repair, digits=digits, exact=exact, **self._options
        )
        return steady_state_page(found, failure_rate=failure_rate, repair_rate=repair_rate)

    def cut_sets(self, limit: int = 1000) -> Page:
        sets = self._system.minimal_cut_sets(**self._options)
        return design.sets_page("cut", sets, whole(limit, "--limit", 1))

    def path_sets(self, limit: int = 1000) -> Page:
        sets = self._system.minimal_path_sets(**self._options)
        return design.sets_page("path", sets, whole(limit, "--limit", 1))

    def dual(self) -> Page:
        return design.dual_page(self._system.dual())

    def works(self, failed: str) -> Page:
        cells = read_cells(failed, len(self._system.shape))
        return design.state_page(self._system.works(failed=cells))

    def least_p(self, target: str, digits: int = 12, exact: bool = False) -> Page:
        found = self._system.least_p(target, digits=digits, exact=exact, **self._options)
        if exact:
            self._request.unused(EXACT_RESULT, "digits")
        return design.threshold_page(found, target=target)

    def longest_strip(self, target: str, p: str | None = None, q: str | None = None) -> Page:
        texts = chances.given(p, q)
        length = self._system.longest_strip(target, p, q, **self._options)
        return design.longest_page(self._system.letters[0], length, target, **texts)

    def compare(self, other: str, digits: int = 12) -> Page:
        found = self._system.compare(named_system(other), digits=digits, **self._options)
        return design.comparison_page(found)

    def distribution(
        self,
        of: str = "occurrences",
        p: str | None = None,
        q: str | None = None,
        components: str | None = None,
        axis: int | None = None,
        digits: int | None = None,
        moments: bool = False,
    ) -> Page:
        from reliapoly.render.pages.distributions import distribution_page

        texts = {} if p is None and q is None else chances.given(p, q)
        read = self._read(texts)
        found = self._system.distribution(
            of, **read, components=laws.law_of(components), axis=axis, **self._options
        )
        if components is not None:
            texts["components"] = components
        return distribution_page(found, digits, moments, **texts)

    def best_arrangement(
        self,
        p: str | None = None,
        q: str | None = None,
        worst: bool = False,
        seconds: float = 60,
        digits: int = 12,
        exact: bool = False,
    ) -> Page:
        from reliapoly.render.pages.arrangements import arrangement_page

        texts, digits = chances.given(p, q), checked_digits(digits)
        read = self._read(texts)
        found = self._system.best_arrangement(**read, worst=worst, seconds=seconds, **self._options)
        return arrangement_page(found, None if exact else digits, **texts)

    def _read(self, texts: dict[str, str]) -> dict[str, NDArray[np.object_] | str]:
        return chances.probabilities(self._system, texts, **self._reading) if texts else {}

    def _life(
        self, survival: str | None, rate: str | None, shape: str | None, components: str | None
    ) -> Lifetime:
        if components is not None:
            if (survival, rate, shape) != (None, None, None):
                raise InputError("--components takes the place of --survival, --rate and --shape")
            return self._system.lifetime(components=laws.law_of(components))
        if survival is not None and (rate is not None or shape is not None):
            raise InputError("give either --survival, or --rate and --shape")
        if survival is not None:
            return self._system.lifetime(survival)
        rates = 1 if rate is None else self._read({"rate": rate})["rate"]
        lattice = numeric_shape(self._system)
        return Lifetime(self._system, Laws.weibull(lattice, rates, 1 if shape is None else shape))


MEASURES: dict[str, Callable[..., Page]] = {
    name.replace("_", "-"): method for name, method in vars(Measures).items() if name[0] != "_"
}


def measure_named(what: str, given: dict[str, bool | int | str]) -> Callable[..., Page]:
    """The measure of this name, unless it lacks an option or is given one that it would ignore."""
    if what not in MEASURES:
        near = difflib.get_close_matches(what, MEASURES, 1)
        hint = f"did you mean {near[0]}?" if near else f"they are {', '.join(MEASURES)}"
        raise InputError(f"there is no measure {quoted(what)}; {hint}")
    takes = {name: _parameters(method) for name, method in MEASURES.items()}
    for key in given:
        if key not in takes[what]:
            owners = listed(name for name in takes if key in takes[name])
            raise InputError(
                f"--{key.replace('_', '-')} is not for the measure {what}, but for {owners}"
            )
    for key, parameter in takes[what].items():
        if parameter.default is parameter.empty and key not in given:
            raise InputError(f"the measure {what} needs --{key.replace('_', '-')}")
    return MEASURES[what]


def _parameters(method: Callable[..., Page]) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(method).parameters.items())[1:])
