"""One function for each kind of result, which lays it out as a page."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from reliapoly.bounds.enclosure import Enclosure, Interval
from reliapoly.bounds.estimate import Estimate
from reliapoly.bounds.published import Bound, Bounds
from reliapoly.engine.forecast import Forecast
from reliapoly.model.description import Description
from reliapoly.model.errors import InputError
from reliapoly.model.names import read_name
from reliapoly.render.page import Page
from reliapoly.render.pages import bounds, closed_forms, papers, report, values
from reliapoly.render.pages.forecast import forecast_page
from reliapoly.symbolic.closed_form import Asymptotics
from reliapoly.symbolic.count_formula import CountFormula
from reliapoly.symbolic.generating import Recurrence
from reliapoly.symbolic.transfer import TransferMatrix
from reliapoly.symbolic.values import Value

_PAGES: dict[type, Callable[[Any], Page]] = {
    Bound: bounds.bound_page,
    Interval: bounds.interval_page,
    Bounds: bounds.bounds_page,
    Enclosure: bounds.enclosure_page,
    Estimate: bounds.estimate_page,
    Forecast: forecast_page,
    Value: values.value_page,
    TransferMatrix: closed_forms.transfer_page,
    Recurrence: closed_forms.recurrence_page,
    Asymptotics: closed_forms.asymptotics_page,
    CountFormula: closed_forms.count_formula_page,
}
# The results of higher layers cannot be imported here.
_BY_FIELD: dict[str, Callable[[Any], Page]] = {
    "_page": lambda result: result._page(),
    "claims": report.report_page,
    "seeds": papers.table_recurrence_page,
    "least_sides": papers.cut_set_formula_page,
}


def page_of(result: Any, name: str | None = None) -> Page:
    """The page of anything. ``name`` is the left side for a plain expression, matrix or list."""
    page = _own_page(result)
    if page is None:
        from reliapoly.render.pages.plain import plain_page

        return plain_page(result, name)
    if name is not None:
        raise InputError("this result names its own parts; change their letters with symbols=")
    return page


def _own_page(result: Any) -> Page | None:
    if isinstance(result, str | Description):
        return Page([], {}, system=read_name(result) if isinstance(result, str) else result)
    if type(result) in _PAGES:
        return _PAGES[type(result)](result)
    if type(result).__module__.startswith("reliapoly.measures."):
        from reliapoly.render.pages.measures import measure_page

        return measure_page(result)
    if isinstance(result, list) and result and all(hasattr(x, "usual") for x in result):
        return papers.points_page(result)
    return next((make(result) for field, make in _BY_FIELD.items() if hasattr(result, field)), None)
