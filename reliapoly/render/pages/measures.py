"""Pages for signatures, importance and lifetimes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Unpack

import mpmath
import numpy as np
import sympy

from reliapoly.measures.importance_array import Importance
from reliapoly.measures.lifetimes.distribution import Instant
from reliapoly.measures.lifetimes.moments import Moments
from reliapoly.measures.signatures import Signature
from reliapoly.measures.survival_signature import SurvivalSignature
from reliapoly.model.letters import shape_text
from reliapoly.model.notes import Math, Note
from reliapoly.numerics.real import Real
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.lattice_tables import axis_letters, by_component, lattice_table
from reliapoly.render.pages.values import R, accuracy_note
from reliapoly.render.wording import THE_SYSTEM, Brief, exact_note, given_notes, in_print
from reliapoly.runtime.job import Options
from reliapoly.system.lifetime import Lifetime

_SIGNATURES = {
    "samaniego": ("s", "signature", "the chance that the i-th failure stops the system"),
    "minimal": ("a", "minimal signature", "the coefficients of R in powers of p"),
    "maximal": ("b", "maximal signature", "the coefficients of F in powers of q"),
}
_FUNCTIONS = "survival function, density and hazard rate of the lifetime"
_IMPORTANCES = {
    "birnbaum": "Birnbaum importance",
    "improvement": "improvement potential",
    "raw": "risk achievement worth",
    "rrw": "risk reduction worth",
    "fussell-vesely": "Fussell–Vesely importance",
    "barlow-proschan": "Barlow–Proschan importance",
}
_T = Math("T")
_SURVIVAL, _FAILURE = Math("P(T > t)"), Math("P(T <= t)", r"P(T \le t)")


def _shown(number: object) -> Real | sympy.Expr | None:
    """Infinity is spelt one way, whichever library it comes from."""
    return sympy.oo if isinstance(number, mpmath.mpf) and mpmath.isinf(number) else number


def status_note(status: str | None, digits: int | None) -> Note:
    """The label under numbers that are exact, certified or estimated."""
    if status != "estimated":
        return accuracy_note(digits)
    how = f" by quadrature{f' to {digits} digits' if digits else ''}, and not certified."
    return Brief("Estimated", how, sentence=("the values are estimated", how))


@own_page.register
def signature_page(signature: Signature) -> Page:
    """One row for each entry."""
    letter, name, meaning = _SIGNATURES[signature.kind]
    words = [Math(x) if i % 2 else x for i, x in enumerate(re.split(r"\b(\w)\b", meaning))]
    sentence = f"the exact {name} of ", THE_SYSTEM, ". It gives ", *words, "."
    caption = Brief(f"Exact {name}: {meaning}", sentence=sentence)
    table = Table([Math("i"), Math(f"{letter}_i")], list(enumerate(signature, 1)), caption)
    data = {"kind": signature.kind, "status": "exact", "signature": list(signature)}
    return Page([table], data, table, signature.system)


@own_page.register
def survival_signature_page(signature: SurvivalSignature, polynomial: bool = False) -> Page:
    """The table, or the polynomial that it gives."""
    numbers = range(1, len(signature.types) + 1)
    types = list(zip(numbers, signature.types, signature.sizes, strict=True))
    rows = [(*key, signature.counts[key], chance) for key, chance in signature.items()]
    headings = [*(Math(f"l_{k}", f"l_{{{k}}}") for k in numbers), "working states", "chance"]
    caption = Brief(
        "Exact survival signature, by the number of each type that works",
        sentence=("the exact survival signature of ", THE_SYSTEM, ". It is the chance that the ",
                  "system works if ", Math("l_k"), " components of type ", Math("k"), " work."),
    )  # fmt: skip
    table = Table(headings, rows, caption, len(types))
    blocks: list[Block] = [
        Note(f"Type {k} has the label {label}, and {size} of the components.")
        for k, label, size in types
        if len(types) > 1
    ]
    data = {
        "status": "exact",
        "types": list(signature.types),
        "sizes": list(signature.sizes),
        "survival_signature": [
            {"working": key, "states": count, "chance": chance} for *key, count, chance in rows
        ],
    }
    if not polynomial:
        return Page([*blocks, table], data, table, signature.system)
    data["polynomial"] = signature.reliability()
    blocks += [exact_note("reliability"), Equation(R, data["polynomial"])]
    return Page(blocks, data, table, signature.system)


def importance_name(importance: Importance) -> str:
    """What print calls a measure of importance, within a sentence."""
    return _IMPORTANCES.get(str(importance.kind), f"{importance.kind} importance")


def importance_page(importance: Importance, **given: str) -> Page:
    """Numbers in the shape of the lattice, or one formula for each component."""
    shape, measure = importance.shape, importance_name(importance)
    title = measure[0].upper() + measure[1:].replace("–", "-")
    entries = np.frompyfunc(_shown, 1, 1)(np.asarray(importance))
    cells = by_component(entries)
    is_joint = importance.kind == "joint"
    axes = [Math("a"), Math("b")] if is_joint else axis_letters(len(shape))
    blocks: list[Block] = [*given_notes(given)]
    whose = "each pair of components" if is_joint else "each component"
    caption = Brief(title, sentence=(f"the {measure} of {whose} of ", THE_SYSTEM, "."))
    if is_joint:
        blocks.append(
            Note("The components ", axes[0], " and ", axes[1], " are numbered from 1, row by row.")
        )
    if not importance.digits and not all(entry.is_Number for entry in entries.flat):
        blocks.append(Brief(f"{title}:", sentence=(f"the {measure} of {whose} is as follows:",)))
        blocks += [
            Equation(Math(f"I{shape_text(place)}"), entry)
            for place, entry in cells
            if not is_joint or place[0] < place[1]
        ]
    else:
        blocks.append(lattice_table(entries, axes, "importance", caption))
    label = {"status": importance.status, "digits": importance.digits}
    data = {**given, "kind": importance.kind, **label, "importance": entries.tolist()}
    sheet = [(*place, entry, *label.values()) for place, entry in cells]
    return Page(
        [*blocks, status_note(importance.status, importance.digits)],
        data,
        Table([*axes, importance.kind, *label], sheet),
        importance.system,
    )


@own_page.register
def lifetime_page(lifetime: Lifetime, basis: str = "pq", **options: Unpack[Options]) -> Page:
    """The survival function, the density and the hazard rate."""
    survival, density = lifetime.survival(basis, **options), lifetime.density(basis, **options)
    formulas = {"survival": survival, "density": density}
    blocks: list[Block] = [
        Brief(f"Exact {_FUNCTIONS}:", sentence=(f"the {_FUNCTIONS} are exactly",)),
        Equation(_SURVIVAL, survival),
        Equation(Math("f(t)"), density),
    ]
    if survival != 0:
        formulas["hazard"] = density / survival
        blocks.append(Equation(Math("h(t)"), Math("f(t) / P(T > t)")))
    sheet = Table(["quantity", "formula"], list(formulas.items()))
    return Page(blocks, {"status": "exact", **formulas}, sheet, lifetime.system)


def instants_page(instants: Sequence[Instant]) -> Page:
    """One row for each time."""
    fields = ("t", "survival", "failure", "density", "hazard")
    rows = [[getattr(instant, field) for field in fields] for instant in instants]
    label = {"status": instants[0].status, "digits": instants[0].digits}
    sentence = "the distribution of the lifetime ", _T, " of ", THE_SYSTEM, "."
    caption = Brief("The lifetime T", sentence=sentence)
    table = Table([Math("t"), _SURVIVAL, _FAILURE, "density", "hazard"], rows, caption)
    data = {**label, "times": [dict(zip(fields, row, strict=True)) for row in rows]}
    sheet = Table([*fields, *label], [[*row, *label.values()] for row in rows])
    return Page([table, accuracy_note(instants[0].digits)], data, sheet)


@own_page.register
def moments_page(moments: Moments) -> Page:
    """The mean and the variance."""
    mean, variance = _shown(moments.mean), _shown(moments.variance)
    guessed = moments.status == "estimated"
    relation = Math("~", r"\approx") if guessed else Math("=")
    spread = [" is"] if variance is None else [" and the variance of the lifetime ", _T, " are"]
    blocks: list[Block] = [
        in_print("the mean time to failure", *spread),
        Equation(Math("MTTF", r"\mathrm{MTTF}"), mean, relation=relation),
        Note("With an infinite mean, the lifetime has no variance.")
        if variance is None
        else Equation(Math("Var T", r"\operatorname{Var} T"), variance, relation=relation),
        status_note(moments.status, moments.digits),
    ]
    data = {"mttf": mean, "variance": variance, "status": moments.status, "digits": moments.digits}
    return Page(blocks, data, Table(list(data), [list(data.values())]))


own_page.register(Instant, lambda instant: instants_page([instant]))
# A part of an array of importances is a plain array.
own_page.register(Importance, lambda array: importance_page(array) if array.system else None)
