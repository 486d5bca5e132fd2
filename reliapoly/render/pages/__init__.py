"""One function for each kind of result, which lays it out as a page."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from reliapoly.bounds.enclosure import Enclosure
from reliapoly.bounds.estimate import Estimate
from reliapoly.bounds.published import Bounds
from reliapoly.render.page import Page
from reliapoly.render.pages import bounds, closed_forms, report, values
from reliapoly.symbolic.closed_form import Asymptotics
from reliapoly.symbolic.count_formula import CountFormula
from reliapoly.symbolic.generating import Recurrence
from reliapoly.symbolic.transfer import TransferMatrix
from reliapoly.symbolic.values import Value

_PAGES: dict[type, Callable[[Any], Page]] = {
    Bounds: bounds.bounds_page,
    Enclosure: bounds.enclosure_page,
    Estimate: bounds.estimate_page,
    Value: values.value_page,
    TransferMatrix: closed_forms.transfer_page,
    Recurrence: closed_forms.recurrence_page,
    Asymptotics: closed_forms.asymptotics_page,
    CountFormula: closed_forms.count_formula_page,
}


def page_of(result: Any) -> Page:
    """The page of any result."""
    if hasattr(result, "_page"):
        page: Page = result._page()
        return page
    if hasattr(result, "claims"):
        return report.report_page(result)
    return _PAGES[type(result)](result)
