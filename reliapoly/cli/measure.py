"""The command ``measure``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import typer

from reliapoly.cli import completion, laws
from reliapoly.cli import probabilities as chances
from reliapoly.cli.common import Name, Request
from reliapoly.render.blocks import Page
from reliapoly.runtime.unused import EXACT_RESULT
from reliapoly.system import system


def _text(
    metavar: str, help: str, *names: str, offers: Callable[..., list[str]] | None = None
) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, autocompletion=offers)


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


def measure(
    request: Request,
    name: Name,
    what: Annotated[
        str,
        typer.Argument(
            metavar="[MEASURE]",
            help="Which one, such as signature or mttf.",
            autocompletion=completion.measures,
        ),
    ] = "signature",
    kind: Annotated[
        str | None,
        _text("KIND", "Which signature or importance.", "--kind", offers=completion.kinds),
    ] = None,
    of: Annotated[
        str | None, _text("WHAT", "Which distribution.", "--of", offers=completion.distributions)
    ] = None,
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
    worst: Annotated[bool, _flag("--worst", "Seek the least reliable arrangement.")] = False,
    seconds: Annotated[
        float | None, _text("S", "How long to search for an arrangement. Default: 60.")
    ] = None,
    digits: Annotated[int | None, _text("D", "Significant digits. Default: 12.")] = None,
    exact: Annotated[bool, _flag("--exact", "Give exact values.")] = False,
    basis: Annotated[
        str | None, _text("pq|p|q", "Powers of both letters, or of one.", offers=completion.bases)
    ] = None,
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
    reading = {key: given.pop(key, None) for key in chances.READING}
    from reliapoly.cli.measure_pages import Measures, measure_named
    from reliapoly.render.pages.values import stating

    method = measure_named(what, given)
    named = system(name)
    page = method(Measures(named, request, reading), **given)
    if page.data.get("status") == "exact":
        request.unused(EXACT_RESULT, "digits")
    if what in ("lifetime", "mttf", "mean-residual-life", "works"):
        page = stating(_assumed(what, given), page)
    return replace(page, system=page.system if what == "distribution" else named)


def _assumed(what: str, given: dict[str, Any]) -> dict[str, str]:
    """The state or the lifetimes that a result rests on, but does not hold itself."""
    keys = ("failed", "components", "survival", "shape", "rate")
    texts = {key: str(given[key]) for key in keys if key in given}
    if what == "works" or texts.keys() & {"components", "survival"}:
        return texts
    if "shape" in texts:
        return {**texts, "rate": texts.get("rate", "1")}
    return {"failure rate": texts.get("rate", "1")}
