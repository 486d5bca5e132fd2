"""Exact reliability of consecutive-type systems.

>>> import reliapoly as rp
>>> rp.system("2-within-(2,2)-out-of-(4,4):F").working_counts(upto=4)
[1, 16, 78, 140, 79]
"""

from reliapoly._version import __version__
from reliapoly.model.display import Displayed as _Displayed
from reliapoly.model.errors import InputError, ReliapolyError, TooLargeError
from reliapoly.model.letters import n, p, q, z
from reliapoly.model.rules import Block, Connected, Pattern, Total, Within
from reliapoly.system import System, system


def _notebook_display(result: object) -> dict[str, str]:
    from reliapoly.render.latex import notebook_display
    from reliapoly.render.pages import page_of

    return notebook_display(page_of(result))


_Displayed._renderer = _notebook_display

__all__ = [
    "Block",
    "Connected",
    "InputError",
    "Pattern",
    "ReliapolyError",
    "System",
    "TooLargeError",
    "Total",
    "Within",
    "__version__",
    "n",
    "p",
    "q",
    "system",
    "z",
]
