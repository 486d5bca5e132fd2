"""The option ``--components``, and what ``derive`` prints under it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

import reliapoly
from reliapoly.errors import InputError, quoted

if TYPE_CHECKING:
    from reliapoly.model.description import Description
    from reliapoly.model.laws import Law
    from reliapoly.render.blocks import Page
    from reliapoly.runtime.job import Job

_FORMS = (
    '"markov(FIRST, AFTER_WORKING, AFTER_FAILED)" with chances to fail, "exchangeable(ALL_WORK)" '
    'with a formula in i, or "multistate(P0, P1, P2)" with the chance of each state'
)
Components = Annotated[
    str | None,
    typer.Option(metavar="LAW", help=f"Instead of --p or --q, the components' law: {_FORMS}."),
]
_MARKOV = ("first", "after_working", "after_failed")


def law_of(text: str | None) -> Law | None:
    """The law that the option's text describes. The text is parsed, and never run."""
    if text is None:
        return None
    call = re.fullmatch(r"\s*([a-z_-]+)\s*[(:](.*)", text, re.IGNORECASE | re.DOTALL)
    name = re.sub("[-_]", "", call[1].lower()) if call else ""
    if not call or name not in ("markov", "exchangeable", "multistate"):
        raise InputError(f"--components takes {_FORMS}; not {quoted(text)}")
    has_colon = text[call.start(2) - 1] == ":"
    inside = f"({call[2]})" if has_colon else f"({call[2].rstrip()}"
    if name == "multistate" and ";" in inside:
        inside = f"({inside.replace(';', '),(')})"
    parts = _items(inside)
    if name == "markov":
        return reliapoly.Markov(*map(_chance, _arguments(parts, _MARKOV, "markov")))
    if name == "exchangeable":
        listed = f"[{','.join(parts)}]" if len(parts) > 1 else None
        all_work = _chance(listed or _arguments(parts, ["all_work"], name)[0])
        return reliapoly.Exchangeable(all_work)
    rows = [_items(part) for part in parts] if parts[0][:1] in "[{(" else None
    law: Law = reliapoly.MultiState(list(map(_states, rows)) if rows else _states(parts))
    return law


def _items(text: str) -> list[str]:
    """The parts between the commas of a text in brackets."""
    depth, cuts = 0, [0]
    for place, sign in enumerate(text):
        depth += (sign in "([{") - (sign in ")]}")
        if (depth == 0) != (place == len(text) - 1):
            raise InputError(f"the brackets of {quoted(text)} in --components do not match")
        if sign == "," and depth == 1:
            cuts.append(place)
    parts = [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], -1], strict=True)]
    if not all(parts):
        raise InputError(f"a chance is missing in {quoted(text)} in --components")
    return parts


def _arguments(parts: Sequence[str], names: Sequence[str], law: str) -> list[str]:
    """The arguments in their order, whether they were given by position or by name."""
    found = {}
    for name, part in zip(names, parts, strict=False):
        named = re.fullmatch(r"([a-z_-]+)\s*=(?!=)(.*)", part, re.DOTALL)
        found[named[1].replace("-", "_") if named else name] = named[2].strip() if named else part
    if len(parts) != len(names) or found.keys() != set(names):
        raise InputError(f"write the law as {law}({', '.join(names)})")
    return [found[name] for name in names]


def _chance(text: str) -> Any:
    """A number or an expression with letters, a function if it holds i, or a list of them."""
    from reliapoly.measures.lifetimes.formulas import TimeFormula

    if text.startswith("["):
        return list(map(_chance, _items(text)))
    formula = TimeFormula(text, 1)
    return formula.expression if formula.used else formula.expression()


def _states(parts: Sequence[str]) -> dict[object, Any]:
    """Chances of the states 0, 1, 2, …, or of those that are written before them, as in 5: 0.1."""
    chances: dict[object, Any] = {}
    for place, part in enumerate(parts):
        named = re.fullmatch(r"(-?[0-9]{1,18}(?:\.[0-9]{1,18})?)\s*[:=](.*)", part, re.DOTALL)
        state = Fraction(named[1] if named else place)
        chances[int(state) if state.denominator == 1 else state] = _chance(
            named[2].strip() if named else part
        )
    if len(chances) < len(parts):
        raise InputError("a state is given twice in --components")
    return chances


def derivation_page(
    system: Description, text: str, parts: Sequence[str], axis: int | None, basis: str, job: Job
) -> Page:
    """The parts of a derivation that exist under a law. The closed form must be asked for."""
    from reliapoly.model.laws import checked_law
    from reliapoly.render.blocks import joined
    from reliapoly.render.pages import closed_forms as pages
    from reliapoly.render.pages.families import family_generating_page
    from reliapoly.render.pages.laws import law_transfer_page, under
    from reliapoly.symbolic.families.markov import markov_family, markov_generating_function
    from reliapoly.symbolic.families.recognition import has_rule_letters
    from reliapoly.symbolic.laws import LawChain
    from reliapoly.symbolic.strip import strip_of

    law = checked_law(system, law_of(text))
    for part in {*parts} & {"explicit-formula", "asymptotics"}:
        raise InputError(f"--part {part} is for independent components, given by --p or --q")
    if has_rule_letters(system) and {*parts} <= {"generating-function"}:
        family = markov_family(system, law, axis)
        function = markov_generating_function(family, law, basis)
        return under(text, family_generating_page(function, family))
    chain = LawChain.of(strip_of(system, axis), law, basis, job)
    strip = chain.strip.system

    def printed() -> Iterator[Page]:
        if not parts or "matrix" in parts:
            yield law_transfer_page(chain.transfer_matrix())
        if not parts or "generating-function" in parts:
            yield pages.generating_page(chain.function(), strip)
        if not parts or "recurrence" in parts:
            yield pages.recurrence_page(chain.recurrence())
        if "closed-form" in parts:
            yield pages.closed_form_page(chain.closed_form(), strip)

    return under(text, joined(printed(), strip))
