"""The system that a command is asked about, and the words that define it in the output."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

import numpy as np
import typer

from reliapoly.cli import probabilities as chances
from reliapoly.cli.boards import board_system
from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.cells import per_cell
from reliapoly.model.description import Description
from reliapoly.model.families import Runs
from reliapoly.model.logic import AllOf, any_of
from reliapoly.model.name_rules import WeightsMissing
from reliapoly.model.notes import Note
from reliapoly.model.rules import Block, Total
from reliapoly.model.sentences import rule_sentence
from reliapoly.numerics.numbers import exact_number
from reliapoly.render.blocks import Page, Title
from reliapoly.system import System, system

Weights = Annotated[
    str | None,
    typer.Option(
        metavar="W,W,...",
        help="For a weighted system: a list, a formula in i, j, l, or a table file.",
    ),
]


def named_system(name: str, weights: str | None = None, **reading: str | None) -> System:
    """The system of a name or of a file. ``reading`` says how to read a table of weights."""
    try:
        named = board_system(name) or system(name)
    except WeightsMissing as error:
        if weights is None:
            raise
        return system(f"{name} with weights {_listed(weights, error.board, reading)}")
    if weights is not None:
        raise InputError(
            "--weights is for a name such as 'weighted 4-out-of-6:F' that lacks its weights, "
            f"not for {named}"
        )
    return named


def _listed(text: str, board: Description, reading: dict[str, str | None]) -> str:
    """The weights as a name spells them."""
    if board.letters:
        raise InputError("--weights needs a number of components in the name, and not a letter")
    given = chances.probabilities(board, {"weights": text}, **reading)["weights"]
    if isinstance(given, str):
        given = CellFormula(given, len(board.shape))
    values, index = per_cell(board.shape, given, "weights", _weight, 10**7)
    cells = np.array(values, object)[np.zeros(board.shape, int) if index is None else index]
    return re.sub("[' ]", "", str(cells.tolist()))


def _weight(entry: object) -> str:
    value = CellFormula(entry, 0)() if isinstance(entry, str) else exact_number(entry)
    if not isinstance(value, Fraction):
        raise InputError(f"a weight must be a whole number or a fraction, not {quoted(entry)}")
    return str(value)


def definition_of(named: Description) -> dict[str, Note]:
    """When a system fails, and any warning about its name, by their keys in JSON."""
    words = {"definition": rule_sentence(named)}
    if note := _note_on_and(named):
        words["name_note"] = note
    return words


def defined(page: Page, named: Description | None) -> Page:
    """A page that starts by saying when its system fails."""
    named = page.system or named
    if named is None:
        return page
    words = definition_of(named)
    # A proof states the definition itself.
    said = " ".join(str(block) for block in page.blocks[:8] if isinstance(block, Note))
    fresh = [sentence for sentence in words.values() if str(sentence) not in said]
    start = 0
    if page.blocks and isinstance(page.blocks[0], Title):
        # Under a title, the sentences follow the line that names the system.
        notes = ((i, x) for i, x in enumerate(page.blocks, 1) if isinstance(x, Note))
        start = next((i for i, x in notes if any(isinstance(y, Description) for y in x.pieces)), 1)
    blocks = [*page.blocks[:start], *fresh, *page.blocks[start:]]
    return replace(page, blocks=blocks, data={**words, **page.data})


def _note_on_and(named: Description) -> Note | None:
    """Papers join a run and a total by "and" both where both are needed and where either is."""
    parts = named.rule._parts()
    if not isinstance(named.rule, AllOf) or not all(
        isinstance(part, Block | Runs | Total) for part in parts
    ):
        return None
    either = Description(named.shape, any_of(parts), named.wrap, named.kind)
    return Note(
        'Some papers write "and" where one condition is enough; that system is ', either, "."
    )
