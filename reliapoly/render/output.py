"""``latex``, ``code`` and ``show``: any result for a paper, a program or a notebook."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from reliapoly.errors import InputError
from reliapoly.model.description import Description
from reliapoly.model.names import as_description
from reliapoly.render import pages
from reliapoly.render.blocks import Page, list_page, own_page
from reliapoly.render.latex.document import page_latex
from reliapoly.render.latex.style import Style
from reliapoly.render.notebook import notebook_display
from reliapoly.render.pages.plain import plain_page
from reliapoly.render.pages.weighted_sums import as_weighted_sums
from reliapoly.render.text import page_text
from reliapoly.runtime.display import Displayed

# Each module registers the pages of its own classes.
for _module in pkgutil.iter_modules(pages.__path__):
    importlib.import_module(f"{pages.__name__}.{_module.name}")


def page_of(result: object, name: str | None = None) -> Page:
    """The page of anything. ``name`` is the left side for a plain expression, matrix or list."""
    page: Page | None
    if isinstance(result, str | Description):
        page = Page([], {}, system=as_description(result))
    elif isinstance(result, list) and len(set(map(type, result))) == 1:
        page = list_page(result[0], result)
    else:
        page = own_page(result)
    if page is not None and name is not None:
        raise InputError("this result names its own parts; change their letters with symbols=")
    if page is not None and (weights := getattr(result, "_improper_weights", None)):
        return as_weighted_sums(page, *weights)
    return page or plain_page(result, name)


def latex(
    thing: object,
    *,
    name: str | None = None,
    standalone: bool = False,
    two_columns: bool = False,
    width: int | None = None,
    terms: int | None = None,
    label: str | None = None,
    caption: str | None = None,
    symbols: Mapping[str | sympy.Expr, str] | None = None,
    latex_caption: str | None = None,
    bare: bool = False,
) -> str:
    r"""LaTeX that fits the page, for a result, a system, a SymPy object or a list of counts.

    Parameters
    ----------
    thing
        The result, system, SymPy expression or matrix, or list of counts to set.
    name
        The left side for a plain expression or matrix, such as ``"R"`` or ``"G(z)"``.
    standalone
        Give a whole document instead of a fragment.
    two_columns, width
        Fit a column of a two-column paper, or a line of so many points at 10-point type.
    terms
        Print at most this many terms of each sum: the first ones, an ellipsis, and the last.
    label
        Number the formula or the table under this label. Further ones get ``-2``, ``-3``, ….
    caption
        The caption of the first table, or the heading of a result without one. It stays text.
    symbols
        Other names for symbols, such as ``{"q": "theta", "R": "R_s"}``.
    latex_caption
        A caption in your own LaTeX, with mathematics or citations. It is copied as it stands.
    bare
        Give the formulas without the sentences around them, which stay as comments.

    Returns
    -------
    The text of a ``.tex`` file. A fragment's first line names the packages that it needs.

    Examples
    --------
    >>> from reliapoly import system
    >>> print(latex(system("consecutive-2-out-of-9:F").reliability(), name="R", terms=3))
    % Needs \usepackage{amsmath}
    \begin{equation*}
    R = p^{9} + 9 p^{8} q + \cdots + p^{4} q^{5}
    \end{equation*}
    <BLANKLINE>
    """
    style = Style(
        standalone, two_columns, width, terms, label, caption, symbols or {},
        latex_caption=latex_caption, bare=bare,
    )  # fmt: skip
    return page_latex(page_of(thing, name), style)


def code(thing: object, language: str, *, name: str | None = None) -> str:
    """The formulas of a result as functions in another language, with its sentences as comments.

    Parameters
    ----------
    thing
        A result that holds formulas, such as a recurrence, or a SymPy expression or matrix.
    language
        ``"mathematica"``, ``"maple"``, ``"matlab"``, ``"r"`` or ``"python"``.
    name
        The function's name for a plain expression or matrix, such as ``"R"``.

    Returns
    -------
    The text of a file that needs nothing from reliapoly.

    Examples
    --------
    >>> from reliapoly import system
    >>> print(code(system("consecutive-2-out-of-3:F").reliability("q"), "python", name="R"))
    # Formulas from reliapoly
    <BLANKLINE>
    def R(q):
        return 1 - 2*q**2 + q**3
    <BLANKLINE>
    """
    from reliapoly.render.code.document import page_code

    return page_code(page_of(thing, name), language)


@dataclass(frozen=True)
class Shown(Displayed):
    """Something laid out for reading."""

    page: Page

    def __repr__(self) -> str:
        return page_text(self.page).rstrip("\n")

    def _bundle_of_page(self) -> dict[str, str]:
        return notebook_display(self.page)


own_page.register(Shown, lambda shown: shown.page)


def show(thing: object, name: str | None = None) -> Shown:
    """Anything that ``latex`` takes, as an object that displays and prints the way papers do.

    Plain SymPy expressions and lists need it: SymPy has its own order of terms, Jupyter stalls on
    thousands of them, and Python refuses to print an integer of more than 4,300 digits.

    Parameters
    ----------
    thing
        A result of this package, a SymPy expression or a list.
    name
        The left side of the equation, such as ``"R"``.

    Returns
    -------
    Shown
        An object that Jupyter shows as mathematics, and that prints as plain text.

    Examples
    --------
    >>> from reliapoly import system
    >>> show(system("consecutive-2-out-of-3:F").reliability("q"), "R")
    R = 1 - 2 q^2 + q^3
    """
    return Shown(page_of(thing, name))
