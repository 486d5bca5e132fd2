"""The parts of the page that ``derive`` prints."""

from __future__ import annotations

import contextlib
import enum
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.model.notes import Math, Note
from reliapoly.numerics.numbers import Exact
from reliapoly.render.blocks import Page, joined
from reliapoly.render.pages import closed_forms as pages
from reliapoly.render.pages.weighted_sums import as_weighted_sums
from reliapoly.render.wording import Given
from reliapoly.runtime.job import Job
from reliapoly.symbolic.closed_form import leading_term
from reliapoly.symbolic.families.recognition import find_family, has_rule_letters, run_family
from reliapoly.symbolic.generating import Series, improper_weights
from reliapoly.symbolic.ring_trace import has_trace, ring_trace
from reliapoly.symbolic.short_series import terms_in_z
from reliapoly.symbolic.strip import Strip, strip_of
from reliapoly.symbolic.strip_forms import StripForms
from reliapoly.symbolic.transfer import shown_chain, transfer_matrix

_READABLE_STATES = 12
_READABLE_TERMS = 150
_TERMS_OF_ONE_SUM, _MOST_TERMS_OF_SUMS = 3, 5


class Part(enum.StrEnum):
    MATRIX = "matrix"
    GENERATING_FUNCTION = "generating-function"
    RECURRENCE = "recurrence"
    CLOSED_FORM = "closed-form"
    EXPLICIT_FORMULA = "explicit-formula"
    ASYMPTOTICS = "asymptotics"


_ONLY_OF_STRIPS = {Part.MATRIX, Part.CLOSED_FORM, Part.ASYMPTOTICS}


@dataclass(frozen=True)
class Derivation:
    """What is asked of ``derive``."""

    named_parts: Sequence[Part]
    """Those given by ``--part``. With none, every part that the system has is printed."""
    weights: tuple[Exact, Exact] | None
    basis: str
    whole: bool
    """Whether a part that is too large to read is printed all the same."""
    is_data: bool
    """Whether a program reads the result, which then needs every key."""
    digits: int
    job: Job

    def wants(self, part: Part) -> bool:
        """Whether a part is to be printed, if the system has it."""
        return not self.named_parts or part in self.named_parts

    @property
    def p_and_q(self) -> tuple[Exact, Exact]:
        """The weights, or the two letters if none is given."""
        return self.weights or (letters.p, letters.q)

    def page(self, system: Description, axis: int | None) -> Page:
        """The whole page. A part that only strips have refuses letters in the rule."""
        page = self._parts(system, axis)
        return as_weighted_sums(page, *self.p_and_q) if self.gives_weighted_sums else page

    @property
    def gives_weighted_sums(self) -> bool:
        """Whether numbers that are not probabilities are put in for p and q."""
        return set(self.named_parts) != {Part.MATRIX} and bool(improper_weights(*self.p_and_q))

    def _parts(self, system: Description, axis: int | None) -> Page:
        if set(self.named_parts) == {Part.EXPLICIT_FORMULA}:
            return self._only_explicit(system, axis)
        if has_rule_letters(system) and not _ONLY_OF_STRIPS & set(self.named_parts):
            return self._of_family(system, axis)
        strip = strip_of(system, axis)
        return joined(self._of_strip(strip), strip.system)

    def _of_family(self, system: Description, axis: int | None) -> Page:
        from reliapoly.render.pages.families import family_generating_page, family_recurrence_page
        from reliapoly.symbolic.explicit.results import NoExplicitFormula
        from reliapoly.symbolic.families.clusters import NoRecurrence
        from reliapoly.symbolic.families.generating import family_generating_function
        from reliapoly.symbolic.families.recurrence import family_recurrence

        if not self.named_parts and find_family(system, axis, clusters=True) is None:
            # An (n, f, k) system has an explicit formula, but no generating function in f.
            with contextlib.suppress(NoExplicitFormula):
                return self._only_explicit(system, axis)
        family, given = run_family(system, axis, clusters=True), (*self.p_and_q, self.basis)
        parts = list(self._weights())
        if not self.weights and self.basis != "pq":
            parts.append(Page([Given(Math("p + q = 1"))], {"basis": self.basis}))
        if self.wants(Part.GENERATING_FUNCTION):
            parts.append(family_generating_page(family_generating_function(family, *given), family))
        if self.wants(Part.RECURRENCE):
            try:
                parts.append(family_recurrence_page(family_recurrence(family, *given)))
            except NoRecurrence:
                if self.named_parts:
                    raise
        return joined([*parts, *self._explicit(family.system)], family.system)

    def _only_explicit(self, system: Description, axis: int | None) -> Page:
        page = self._explicit_page(system, axis)
        return joined([*self._weights(), page], page.system)

    def _explicit_page(self, system: Description, axis: int | None = None) -> Page:
        from reliapoly.render.pages.explicit import explicit_page
        from reliapoly.symbolic.explicit.formulas import explicit_formula

        formula, p, q = explicit_formula(system, axis, self.job), letters.p, letters.q
        weights = self.weights or {"p": (p, 1 - p), "q": (1 - q, q)}.get(self.basis)
        return explicit_page(formula.at(*weights) if weights else formula)

    def _explicit(self, system: Description) -> Iterator[Page]:
        """The explicit formula if it is asked for, or else if it exists and p and q are letters."""
        from reliapoly.symbolic.explicit.results import NoExplicitFormula

        if Part.EXPLICIT_FORMULA in self.named_parts:
            yield self._explicit_page(system)
        elif not self.named_parts and not self.weights:
            with contextlib.suppress(NoExplicitFormula):
                yield self._explicit_page(system)

    def _of_strip(self, strip: Strip) -> Iterator[Page]:
        """The pages for a system whose only letter is its length."""
        # The generating function comes first because it is the first to be refused.
        only_matrix = set(self.named_parts) == {Part.MATRIX}
        forms = None if only_matrix else StripForms.of(strip, *self.p_and_q, self.basis, self.job)
        if self.wants(Part.MATRIX):
            yield self._matrix(strip)
        if forms is None:
            return
        yield from self._weights()
        yield from self._formulas(forms)
        yield from self._explicit_of_strip(forms)
        are_fractions = all(isinstance(x, Fraction) and x >= 0 for x in self.p_and_q)
        if self.wants(Part.ASYMPTOTICS) and are_fractions:
            yield pages.asymptotics_page(leading_term(forms.series, self.digits, self.job))

    def _explicit_of_strip(self, forms: StripForms) -> Iterator[Page]:
        """Each term of a denominator past the third costs a sum, and nested sums are not read."""
        system = forms.series.strip.system
        if self.named_parts:
            yield from self._explicit(system)
        elif not self.weights and _is_readable(forms.series):
            terms = max((terms_in_z(factor) for factor, _ in forms.short.factors), default=0)
            if self.whole or terms <= _TERMS_OF_ONE_SUM:
                yield from self._explicit(system)
            elif terms_in_z(forms.short.series.denominator) <= _MOST_TERMS_OF_SUMS:
                yield _summary("The explicit formula has nested sums", Part.EXPLICIT_FORMULA)

    def _matrix(self, strip: Strip) -> Page:
        if self.basis != "pq" and has_trace(strip) and not self.is_data:
            trace = ring_trace(strip, self.job, self.basis)
            if self.whole or len(trace.states) <= _READABLE_STATES:
                return pages.ring_page(trace, self.basis)
            text = f"The ring is the trace of a matrix with {len(trace.states)} states"
            return _summary(text, Part.MATRIX)
        chain = shown_chain(strip, self.job, self.basis)
        if self.whole or len(chain.rows) <= _READABLE_STATES:
            return pages.transfer_page(transfer_matrix(strip, chain, self.job, self.basis))
        return _summary(f"The transfer matrix has {len(chain.rows)} states", Part.MATRIX)

    def _weights(self) -> Iterator[Page]:
        if self.weights:
            p, q = self.weights
            note = Given(letters.p, " = ", p, " and ", letters.q, " = ", q)
            # The note on weighted sums states both values itself.
            yield Page([] if self.gives_weighted_sums else [note], {"p": p, "q": q})

    def _formulas(self, forms: StripForms) -> Iterator[Page]:
        series, system = forms.series, forms.series.strip.system
        order = series.denominator.degrees()[0]
        if not self.whole and not _is_readable(series):
            terms = len(series.numerator) + len(series.denominator)
            text = f"The generating function has {terms} terms and a denominator of degree {order}"
            yield _summary(text, Part.GENERATING_FUNCTION)
            yield _summary(f"The least recurrence has order {order}, proved", Part.RECURRENCE)
            yield _summary(f"The closed form is a sum over {order} roots", Part.CLOSED_FORM)
            return
        if self.wants(Part.GENERATING_FUNCTION):
            function = forms.function()
            yield pages.generating_page(function, system, self.basis, forms.is_in_lowest_terms)
        if self.wants(Part.RECURRENCE):
            yield pages.recurrence_page(forms.recurrence())
        if self.wants(Part.CLOSED_FORM):
            yield pages.closed_form_page(forms.closed_form(), system, self.basis)


def _is_readable(series: Series) -> bool:
    bits = sum(c.height_bits() for c in series.denominator.coeffs())
    return bool(len(series.numerator) + len(series.denominator) + bits / 50 <= _READABLE_TERMS)


def _summary(text: str, part: Part) -> Page:
    return Page([Note(f"{text}; --part {part} prints it.")], {})
