"""Printed formulas: reading them, evaluating them exactly, and judging them."""

from reliapoly.checking.formulas.judging import judge_formula
from reliapoly.reading.formulas.expression import Expression, Formula, read_formula
from reliapoly.reading.formulas.value import Value

__all__ = ["Expression", "Formula", "Value", "judge_formula", "read_formula"]
