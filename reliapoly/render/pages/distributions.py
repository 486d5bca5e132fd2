"""The page of a distribution."""

from __future__ import annotations

import sympy

from reliapoly.errors import InputError
from reliapoly.exact.rounding import rounded_exactly
from reliapoly.measures.distributions.result import Distribution
from reliapoly.model.notes import Content, Math, Note
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import checked_digits
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.values import accuracy_note
from reliapoly.render.wording import THE_SYSTEM, Brief, given_notes, in_print

_LETTERS = {"occurrences": "X", "waiting-time": "T"}


@own_page.register
def distribution_page(
    found: Distribution, digits: int | None = None, only_moments: bool = False, **given: str
) -> Page:
    """The chances or the generating function, then the mean and the variance."""
    letter = _LETTERS.get(found.of, "L")
    meaning = Math(letter), f" be {found.meaning}."
    blocks: list[Block] = [
        *given_notes(given),
        Brief("Let ", *meaning, sentence=("let ", *meaning)),
    ]
    label = {"status": "exact" if digits is None else "certified", "digits": digits}
    moments = {name: _rounded(getattr(found, name), digits) for name in ("mean", "variance")}
    data: dict[str, object] = {
        **given,
        "of": found.of,
        "meaning": found.meaning,
        **label,
        **moments,
    }
    rows: list[tuple[Content, Content]] = []
    if not only_moments and found.pmf is not None:
        pmf = {value: _rounded(chance, digits) for value, chance in found.pmf.items()}
        data["pmf"] = [{"value": value, "chance": chance} for value, chance in pmf.items()]
        rows += pmf.items()
        if digits or all(x.is_Rational and x.q < 10**25 for x in found.pmf.values()):
            subject = "the distribution of ", Math(letter), f", {found.meaning}, for ", THE_SYSTEM
            caption = Brief(sentence=(*subject, "."))
            blocks.append(Table([Math("j"), Math(f"P({letter} = j)")], list(pmf.items()), caption))
            blocks.append(in_print("the table gives its distribution, and its moments are"))
        else:
            blocks += [Equation(Math(f"P({letter} = {j})"), chance) for j, chance in pmf.items()]
    elif not only_moments:
        data["generating_function"] = function = found.generating_function
        rows.append(("generating function", function))
        blocks += _function_blocks(found, letter)
    if found.valid_from is not None:
        data["valid_from"] = sympy.S(found.valid_from)
        rows.append(("valid from", found.valid_from))
    blocks += _moment_blocks(found, letter, *moments.values())
    sheet = Table(
        ["value" if "pmf" in data else "quantity", "chance" if "pmf" in data else "value", *label],
        [(*row, *label.values()) for row in (rows if "pmf" in data else [*rows, *moments.items()])],
    )
    return Page([*blocks, accuracy_note(digits)], data, sheet, found.system)


def _function_blocks(found: Distribution, letter: str) -> list[Block]:
    if found.of == "waiting-time":
        return [Equation(Math("E[z^T]", r"\mathrm{E}[z^T]"), found.generating_function)]
    n = found.length
    term = Math(f"t^j z^{n}", f"t^j z^{{{sympy.latex(n)}}}")
    return [
        Note("The coefficient of ", term, " is ", Math(f"P({letter} = j)"), " at length ", n, ":"),
        Equation(Math("G(z, t)"), found.generating_function),
    ]


def _moment_blocks(
    found: Distribution, letter: str, mean: Content, variance: Content
) -> list[Block]:
    if mean is None:
        return [Note("No closed form of the mean is known here; put a number for the length.")]
    blocks: list[Block] = []
    if found.valid_from:
        start = " the length ", sympy.S(found.valid_from), " on"
        blocks.append(Brief("From", *start, ":", sentence=("from", *start, ", the moments are")))
    blocks.append(Equation(Math(f"E[{letter}]", rf"\mathrm{{E}}[{letter}]"), mean))
    if variance is None:
        return [*blocks, Note("The wait may never end, so it has no variance.")]
    return [*blocks, Equation(Math(f"Var {letter}", rf"\operatorname{{Var}} {letter}"), variance)]


def _rounded(value: sympy.Expr | None, digits: int | None) -> Content:
    if digits is None or value is None or value is sympy.oo:
        return value
    if letter := min(map(str, value.free_symbols), default=None):
        raise InputError(
            f"--digits rounds numbers, but this distribution holds {letter}; "
            "leave it out, or give numbers for the chances and the length"
        )
    return rounded_exactly(exact_number(value), checked_digits(digits), None)
