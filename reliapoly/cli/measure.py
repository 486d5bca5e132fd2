"""The command ``measure``."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, cast

import numpy as np
import typer
from numpy.typing import NDArray

from reliapoly.cli import arrangements, laws
from reliapoly.cli import probabilities as chances
from reliapoly.cli.cells import read_cells
from reliapoly.cli.common import Name, Request
from reliapoly.errors import InputError, quoted
from reliapoly.model.description import numeric_shape
from reliapoly.numerics.integers import whole
from reliapoly.render.blocks import Page
from reliapoly.runtime.job import Options
from reliapoly.system import System, system
from reliapoly.system.lifetime import Lifetime

_READING = ("encoding", "delimiter", "decimal", "sheet")


class _Measures(arrangements.ArrangementMeasures):
    """One method for each measure. Its parameters are the options that the measure takes."""

    def __init__(self, named: System, options: Options, reading: dict[str, Any]) -> None:
        from reliapoly.render.pages import design, measures

        self._system, self._options, self._reading = named, options, reading
        self._pages, self._design = measures, design

    def signature(self, kind: str = "samaniego") -> Page:
        return self._pages.signature_page(self._system.signature(kind, **self._options))

    def survival_signature(self, types: str | None = None, polynomial: bool = False) -> Page:
        read = self._read({"types": types}) if types is not None else {}
        signature = self._system.survival_signature(**read, **self._options)
        return self._pages.survival_signature_page(signature, polynomial)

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
        read: dict[str, Any] = self._read(texts) if texts else {}
        lives = {"survival": survival, "rate": rate, "shape": shape}
        if given := {name: text for name, text in lives.items() if text is not None}:
            read["lifetimes"] = self._life(survival, rate, shape, None).laws
        found = self._system.importance(
            **read, kind=kind, digits=digits, exact=exact, basis=basis, **self._options
        )
        return self._pages.importance_page(found, **texts, **given)

    def joint_importance(
        self,
        p: str | None = None,
        q: str | None = None,
        digits: int = 12,
        exact: bool = False,
        basis: str = "pq",
    ) -> Page:
        texts = {} if p is None and q is None else chances.given(p, q)
        read = self._read(texts) if texts else {}
        found = self._system.joint_importance(
            **read, digits=digits, exact=exact, basis=basis, **self._options
        )
        return self._pages.importance_page(found, **texts)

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
            return bounds_page(life.bounds(**self._options))
        if at is None:
            return self._pages.lifetime_page(life, basis, **self._options)
        instants = [life.at(time, digits=digits, **self._options) for time in at.split(",")]
        return self._pages.instants_page(instants)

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
        letters = cast(Any, life).parameters if components else life.laws.parameters
        exact = exact or (digits is None and (plain or bool(letters)))
        moments = life.moments(
            digits=12 if digits is None else digits, exact=exact, **self._options
        )
        return self._pages.moments_page(moments)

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
        from reliapoly.measures.lifetimes.residual import read_age
        from reliapoly.render.pages.repair import residual_lives_page

        life = self._life(survival, rate, shape, components)
        return residual_lives_page(
            [
                (age, life.mean_residual_life(age, digits=digits, exact=exact, **self._options))
                for age in map(read_age, at.split(","))
            ]
        )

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
        return self._design.sets_page("cut", sets, whole(limit, "--limit", 1))

    def path_sets(self, limit: int = 1000) -> Page:
        sets = self._system.minimal_path_sets(**self._options)
        return self._design.sets_page("path", sets, whole(limit, "--limit", 1))

    def dual(self) -> Page:
        return self._design.dual_page(self._system.dual())

    def works(self, failed: str) -> Page:
        cells = read_cells(failed, len(self._system.shape))
        return self._design.state_page(self._system.works(failed=cells))

    def least_p(self, target: str, digits: int = 12, exact: bool = False) -> Page:
        found = self._system.least_p(target, digits=digits, exact=exact, **self._options)
        return self._design.threshold_page(found, target=target)

    def longest_strip(self, target: str, p: str | None = None, q: str | None = None) -> Page:
        texts = chances.given(p, q)
        length = self._system.longest_strip(target, p, q, **self._options)
        return self._design.longest_page(self._system.letters[0], length, target, **texts)

    def compare(self, other: str, digits: int = 12) -> Page:
        found = self._system.compare(other, digits=digits, **self._options)
        return self._design.comparison_page(found)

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
        read = self._read(texts) if texts else {}
        found = self._system.distribution(
            of, **read, components=laws.law_of(components), axis=axis, **self._options
        )
        if components is not None:
            texts["components"] = components
        return distribution_page(found, digits, moments, **texts)

    def _read(self, texts: dict[str, str]) -> dict[str, NDArray[np.object_] | str]:
        return chances.probabilities(self._system, texts, **self._reading)

    def _life(
        self, survival: str | None, rate: str | None, shape: str | None, components: str | None
    ) -> Lifetime:
        from reliapoly.measures.lifetimes.laws import Laws
        from reliapoly.system.lifetime import Lifetime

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


_MEASURES: dict[str, Callable[..., Page]] = {
    name.replace("_", "-"): method
    for part in _Measures.__mro__
    for name, method in vars(part).items()
    if name[0] != "_"
}


def _text(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


def measure(
    request: Request,
    name: Name,
    what: Annotated[
        str, typer.Argument(metavar="[MEASURE]", help="Which one, such as signature or mttf.")
    ] = "signature",
    kind: Annotated[str | None, _text("KIND", "Which signature or importance.", "--kind")] = None,
    of: Annotated[str | None, _text("WHAT", "Which distribution.", "--of")] = None,
    p: chances.P = None,
    q: chances.Q = None,
    components: laws.Components = None,
    axis: Annotated[int | None, _text("A", "The axis that grows, for the waiting time.")] = None,
    moments: Annotated[bool, _flag("--moments", "Give only the mean and the variance.")] = False,
    types: Annotated[
        str | None,
        _text("TYPES", "Their numbers: a formula in i, j, l, or a table file.", "--types"),
    ] = None,
    polynomial: Annotated[bool, _flag("--polynomial", "Give R in p_1, q_1, p_2, ...")] = False,
    survival: Annotated[
        str | None, _text("S", 'A component\'s P(T > t), such as "exp(-2*t)" or "gamma(2, 3)".')
    ] = None,
    rate: Annotated[
        str | None, _text("R", "The failure rate: a number, letter, formula or table. Default: 1.")
    ] = None,
    shape: Annotated[str | None, _text("K", "Components survive by exp(-(R*t)^K).")] = None,
    failure_rate: Annotated[
        str | None, _text("R", "Under repair: a number, letter, list, formula or table.")
    ] = None,
    repair_rate: Annotated[str | None, _text("R", "The repair rate, likewise.")] = None,
    at: Annotated[str | None, _text("T,T,...", "Give numbers at these times.")] = None,
    bounds: Annotated[bool, _flag("--bounds", "Give the published bounds on P(T > t).")] = False,
    limit: Annotated[int | None, _text("N", "The most sets to list. Default: 1000.")] = None,
    failed: Annotated[str | None, _text("CELLS", 'Such as 2,3 or "(1,1) (1,2)".')] = None,
    target: Annotated[str | None, _text("R", "The reliability to reach.")] = None,
    other: Annotated[str | None, _text("NAME", "The system to compare with.")] = None,
    worst: arrangements.Worst = False,
    seconds: arrangements.Seconds = None,
    digits: Annotated[int | None, _text("D", "Significant digits. Default: 12.")] = None,
    exact: Annotated[bool, _flag("--exact", "Give exact values.")] = False,
    basis: Annotated[str | None, _text("pq|p|q", "Powers of both letters, or of one.")] = None,
    encoding: chances.Encoding = None,
    delimiter: chances.Delimiter = None,
    decimal: chances.Decimal = None,
    sheet: chances.Sheet = None,
) -> Page:
    """Print a signature, importances, a lifetime, a distribution, cut sets, or a design's answer.

    \b
    MEASURE, and the options that it takes:
      signature           --kind samaniego|minimal|maximal
      survival-signature  --types, --polynomial
      importance          --p or --q, --digits, --exact, --basis, and --kind
                          birnbaum|criticality|improvement|raw|rrw|fussell-vesely|structural|
                          barlow-proschan, which takes --survival, or --rate and --shape
      joint-importance    --p or --q, --digits, --exact, --basis
      lifetime            --survival, --components, or --rate and --shape;
                          --at, --digits, --bounds, --basis
      mttf                --survival, --components, or --rate and --shape; --digits, --exact
      mean-residual-life  as mttf, and --at
      repairable          --failure-rate, --repair-rate, --digits, --exact
      distribution        --of occurrences|longest-run|longest-working-run|waiting-time;
                          --p, --q or --components; --axis, --digits, --moments
      cut-sets, path-sets --limit
      dual
      works               --failed
      least-p             --target, --digits, --exact
      longest-strip       --target, --p or --q
      compare             --other, --digits
      best-arrangement    --p or --q, --worst, --seconds, --digits, --exact

    \b
    Examples:
      reliapoly measure "consecutive-2-out-of-4:F" signature
      reliapoly measure "(2,2)/(6,6)" importance --p 0.9 --kind criticality
      reliapoly measure "(2,2)/(10,10)" mttf --survival "weibull(0.001, 1.5)"
      reliapoly measure "consecutive-3-out-of-10:F" distribution --of longest-run --p 0.5
      reliapoly measure "(2,2)/(n,4)" longest-strip --target 0.99 --p 0.9
    """
    given = {key: x for key, x in locals().items() if x is not None and x is not False}
    for key in ("request", "name", "what"):
        del given[key]
    reading = {key: given.pop(key, None) for key in _READING}
    method = _method(what, given)
    named = system(name)
    page = method(_Measures(named, request.options, reading), **given)
    return replace(page, system=page.system if what == "distribution" else named)


def _method(what: str, given: dict[str, bool | int | str]) -> Callable[..., Page]:
    """The measure of this name, unless it lacks an option or is given one that it would ignore."""
    if what not in _MEASURES:
        near = difflib.get_close_matches(what, _MEASURES, 1)
        hint = f"did you mean {near[0]}?" if near else f"they are {', '.join(_MEASURES)}"
        raise InputError(f"there is no measure {quoted(what)}; {hint}")
    takes = {name: _parameters(method) for name, method in _MEASURES.items()}
    for key in given:
        if key not in takes[what]:
            owners = " and ".join(name for name in takes if key in takes[name])
            raise InputError(
                f"--{key.replace('_', '-')} is not for the measure {what}, but for {owners}"
            )
    for key, parameter in takes[what].items():
        if parameter.default is parameter.empty and key not in given:
            raise InputError(f"the measure {what} needs --{key.replace('_', '-')}")
    return _MEASURES[what]


def _parameters(method: Callable[..., Page]) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(method).parameters.items())[1:])
