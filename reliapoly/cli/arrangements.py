"""The part of the command ``measure`` that finds the best or the worst arrangement."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from reliapoly.cli import probabilities as chances
from reliapoly.numerics.real import checked_digits
from reliapoly.render.blocks import Page
from reliapoly.runtime.job import Options
from reliapoly.system import System

Worst = Annotated[bool, typer.Option("--worst", help="Seek the least reliable arrangement.")]
Seconds = Annotated[
    float | None,
    typer.Option(metavar="S", help="How long to search for an arrangement. Default: 60."),
]


class ArrangementMeasures:
    """The measure ``best-arrangement``. Its parameters are the options that it takes."""

    _system: System
    _options: Options
    _reading: dict[str, Any]

    def best_arrangement(
        self,
        p: str | None = None,
        q: str | None = None,
        worst: bool = False,
        seconds: float = 60,
        digits: int = 12,
        exact: bool = False,
    ) -> Page:
        """The page of the best arrangement, or of the worst."""
        from reliapoly.render.pages.arrangements import arrangement_page

        texts, digits = chances.given(p, q), checked_digits(digits)
        read = chances.probabilities(self._system, texts, **self._reading)
        found = self._system.best_arrangement(**read, worst=worst, seconds=seconds, **self._options)
        return arrangement_page(found, None if exact else digits, **texts)
