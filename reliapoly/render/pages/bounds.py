"""Pages for bounds."""

from __future__ import annotations

from reliapoly.bounds.enclosure import Enclosure, Interval
from reliapoly.bounds.estimate import Estimate
from reliapoly.bounds.published import Bound, Bounds
from reliapoly.model.notes import Math, Name, Note
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.values import F, R
from reliapoly.render.wording import THE_SYSTEM, Brief

_HEADINGS = ("bound", "side", R, F, "note")
_RELATIONS = {"lower": Math(">=", r"\ge"), "upper": Math("<=", r"\le")}


@own_page.register
def bounds_page(bounds: Bounds) -> Page:
    """The published bounds, as a table of numbers or as inequalities."""
    rows = [(Name(name), b.side, b.value, b.unreliability, b.note) for name, b in bounds.items()]
    sheet = Table(_HEADINGS, rows)
    blocks: list[Block] = []
    if bounds.digits is None:
        for name, bound in bounds.items():
            note = f" ({bound.note})" if bound.note else ""
            sentence = "the ", Name(name), f" {bound.side} bound{note} gives the exact inequality"
            blocks.append(Brief(Name(name), note, ", exactly:", sentence=sentence))
            blocks.append(Equation(R, bound.value, relation=_RELATIONS[bound.side]))
    else:
        certified = f"certified to {bounds.digits} digits"
        caption = Brief(
            "Published bounds on ", R, f", each {certified}",
            sentence=("published bounds on the reliability ", R, " of ", THE_SYSTEM, ". Each is ",
                      certified, ". A lower bound on ", R, " gives an upper bound on ", F,
                      ", and conversely."),
        )  # fmt: skip
        blocks.append(Table(sheet.headings, rows, caption))
    blocks += [
        Brief(f"Left out: {reason}.", sentence=(f"one bound is left out: {reason}.",))
        for reason in bounds.omitted.values()
    ]
    data: dict[str, object] = {
        name: {"side": side, "value": value, "unreliability": rest, "note": note}
        for name, side, value, rest, note in rows
    }
    return Page(blocks, {"bounds": data, "omitted": bounds.omitted}, sheet, bounds.system)


@own_page.register
def bound_page(bound: Bound) -> Page:
    """One bound, as an inequality."""
    return Page([Equation(R, bound.value, relation=_RELATIONS[bound.side])], {})


@own_page.register
def interval_page(interval: Interval) -> Page:
    """Two certified ends."""
    return Page([Table(["at least", "at most"], [(interval.lower, interval.upper)], stubs=0)], {})


@own_page.register
def enclosure_page(enclosure: Enclosure) -> Page:
    """The certified ends. Its rows for CSV continue those of the bounds."""
    working, failed = enclosure.reliability, enclosure.unreliability
    rows = [(R, working.lower, working.upper), (F, failed.lower, failed.upper)]
    caption = Brief(
        f"Certified enclosure, by {enclosure.method}",
        sentence=("a certified enclosure of ", R, " and ", F, " for ", THE_SYSTEM,
                  f". It was found by {enclosure.method}."),
    )  # fmt: skip
    blocks: list[Block] = [Table(["", "at least", "at most"], rows, caption)]
    if not enclosure.reached:
        width = enclosure.tolerance
        blocks.append(Note("It did not reach the relative width ", width, " in the time given."))
    data = {
        "reliability": {"lower": working.lower, "upper": working.upper},
        "unreliability": {"lower": failed.lower, "upper": failed.upper},
        "status": "certified",
        "method": enclosure.method,
        "tolerance": enclosure.tolerance,
        "reached": enclosure.reached,
    }
    note = f"certified, by {enclosure.method}"
    ends = [
        ("enclosure", "lower", working.lower, failed.upper, note),
        ("enclosure", "upper", working.upper, failed.lower, note),
    ]
    return Page(blocks, {"enclosure": data}, Table(_HEADINGS, ends), enclosure.system)


@own_page.register
def estimate_page(estimate: Estimate) -> Page:
    """An estimate, labelled as one."""
    about = Math("~", r"\approx")
    limit = Math("lim R^(1/N)", r"\lim R^{1/N}")
    sides = (
        [(limit, estimate.reliability)]
        if estimate.per_component
        else [(R, estimate.reliability), (F, estimate.unreliability)]
    )
    method, error = estimate.method, estimate.error
    sentence = f"the following estimate, by {method}, is not certified; its likely error is ", error
    blocks: list[Block] = [
        Brief(
            f"Estimate, not certified, by {method}; likely error ", error, ":",
            sentence=(*sentence, ":"),
        ),
        *(Equation(name, value, relation=about) for name, value in sides),
    ]  # fmt: skip
    if estimate.note:
        blocks.append(Note(estimate.note))
    data = {
        "reliability": estimate.reliability,
        "unreliability": estimate.unreliability,
        "status": estimate.status,
        "error": estimate.error,
        "method": estimate.method,
        "note": estimate.note,
    }
    note = f"not certified, by {estimate.method}; likely error {estimate.error}"
    note += f". {estimate.note}" if estimate.note else ""
    key = "infinite_limit" if estimate.per_component else "estimate"
    sheet = Table(_HEADINGS, [(key, None, estimate.reliability, estimate.unreliability, note)])
    return Page(blocks, {key: data}, sheet, estimate.system)
