"""The theorem for a strip, and its proof by the matrix of layers."""

from __future__ import annotations

from collections.abc import Iterator

from reliapoly.model.notes import Content, Math, Note, Verbatim
from reliapoly.model.sentences import listed
from reliapoly.render.blocks import Block, Equation, Matrix
from reliapoly.render.pages.closed_forms import R, at_least
from reliapoly.render.pages.proofs.states import definitions, ring_argument, states_argument
from reliapoly.render.pages.proofs.words import (
    END,
    Words,
    items,
    opening,
    paragraph,
    pieces_of_kind,
    unmet_sentences,
)
from reliapoly.symbolic.proofs.exhibits import MOST_LISTED, Exhibit, Members, Move
from reliapoly.symbolic.proofs.strip_theorem import Check, StripTheorem


def strip_blocks(theorem: StripTheorem, full: bool) -> Iterator[Block]:
    """The statement and the proof. ``full`` prints the formula however long it is."""
    system, span = theorem.system, theorem.definition.span
    say = Words(system, "uv", n=system.letters[0], span=span, **pieces_of_kind(system))
    yield from _statement(theorem, say, full)
    if theorem.check is None:
        yield from _by_the_engine(theorem, say)
        return
    yield from paragraph("Proof.", unmet_sentences(system, say))
    yield from states_argument(theorem, say)
    exhibit = theorem.exhibit
    is_trace = exhibit is not None and exhibit.is_trace
    yield from ring_argument(theorem, say, is_trace)
    if exhibit is None:
        yield from _by_computation(theorem, theorem.check, say)
    else:
        yield from _classes(exhibit, say)
        yield from _entries(exhibit, say)
        yield from _formula(theorem, exhibit, say)


def _statement(theorem: StripTheorem, say: Words, full: bool) -> Iterator[Block]:
    yield from opening(theorem.system, say, *definitions(theorem))
    recurrence = theorem.recurrence
    if recurrence is None and not full:
        yield say(
            "Then $G(z) = N(z)/D(z)$ for two polynomials of "
            "degrees <top> and <bottom> in $z$. They "
            "are too long for this page; <call> returns them, and <option> prints them.",
            top=theorem.degrees[0],
            bottom=theorem.degrees[1],
            call=Verbatim("generating_function"),
            option=Verbatim("--full"),
        )
        return
    yield say("Then $G(z) = N(z)/D(z)$, where")
    yield say.equation("N(z)", theorem.fraction[0])
    yield say.equation("D(z)", theorem.fraction[1])
    if recurrence is not None:
        yield say("Equivalently, by the coefficients of $D(z)\\,G(z) = N(z)$,")
        left, right = recurrence.equation.args
        yield Equation(left, right, condition=at_least(left.args, recurrence.valid_from))
        yield from (Equation(R(k), term) for k, term in enumerate(recurrence.initial))


def _merging(say: Words) -> Note:
    return say(
        "States may be merged into classes if all members of a class have the same entry of $<v>$ "
        "and, for each class, the same probability of moving into it. For then, by induction on "
        "$<n>$, the vector $M^{<n>} <v>$ is constant on each class. So the formula still holds "
        "when $M$ and $<v>$ are taken on the classes, and $<u>$ is summed over each class."
    )


def _members(members: Members) -> Note:
    labels = listed(map(Verbatim, members.labels))
    if members.count == len(members.labels):
        return labels
    if members.up_to_symmetry:
        return Note(
            members.count, " states: ", labels, ", and all images of these when the layer is "
            "mirrored along its axes, or shifted along those that close into rings",
        )  # fmt: skip
    return Note(
        members.count, " states, among them ", labels, ": all that stay with these when the states "
        "are split by the two conditions above until no class splits further",
    )  # fmt: skip


def _classes(exhibit: Exhibit, say: Words) -> Iterator[Block]:
    if all(members.count == 1 for members in exhibit.classes):
        names = (
            say("$S_{<i>}$ = <label>", i=i, label=_members(members))
            for i, members in enumerate(exhibit.classes, 1)
        )
        lead = "The states that occur are " if len(exhibit.classes) > 1 else "The only state is "
        yield from paragraph("The states.", Note(lead, listed(names), "."))
        return
    yield from paragraph(
        "Merging.", _merging(say), "The states that occur fall into the following such classes."
    )
    yield from items(
        say("$S_{<i>}$ consists of <labels>.", i=i, labels=_members(members))
        for i, members in enumerate(exhibit.classes, 1)
    )


def _layers(move: Move, row: tuple[Move, ...]) -> Content:
    others = [other for other in row if other is not move]
    if not others:
        return "every layer"
    if move.count > MOST_LISTED and all(x.layers and x.count < move.count for x in others):
        return f"each of the {move.count} layers not named in this row"
    if move.layers:
        return listed(map(Verbatim, move.layers), "or")
    return f"each of {move.count} layers" if move.count > 1 else "one layer"


def _entries(exhibit: Exhibit, say: Words) -> Iterator[Block]:
    ways = [[_layers(move, row) for move in row] for row in exhibit.moves]
    has_stars = any("*" in str(way) for row in ways for way in row)
    merged = any(members.count > 1 for members in exhibit.classes)
    yield from paragraph(
        "The entries.",
        "Each entry sums the probabilities of the layers that make its move, and a layer gives",
        say("a factor $q$ for each failed component and a factor $p$ for each working one."),
        "Each row is read from the first member of its class; another member may make the same "
        "move by other layers, of the same total probability." * merged,
        Note("In a layer, ", Verbatim("*"), " stands for both 0 and 1.") if has_stars else None,
    )  # fmt: skip
    rows = []
    for i, (members, moves) in enumerate(zip(exhibit.classes, exhibit.moves, strict=True), 1):
        clauses: list[Content] = []
        for move, by in zip(moves, ways[i - 1], strict=True):
            if move.target is None:
                clauses += ["; ", Note(by, " meets the rule")]
            else:
                text = "<by> leads to $S_{<j>}$, so $M_{<i>,<j>}$ = <chance>"
                clauses += ["; ", say(text, by=by, i=i, j=move.target + 1, chance=move.chance)]
        first = Verbatim(members.labels[0])
        rows.append(Note("From ", first, say(" (row <i>): ", i=i), *clauses[1:], "."))
    yield from items(rows)
    yield from paragraph("", say("Any other entry is 0. With $p + q = 1$,"))
    yield Matrix(Math("M"), exhibit.matrix, [f"S{i}" for i in range(1, len(rows) + 1)])
    if not exhibit.is_trace:
        start, end = (Math(f"({', '.join(map(str, x))})") for x in (exhibit.start, exhibit.end))
        yield say("The row $<u>$ is <start>, and the column $<v>$ is <end>.", start=start, end=end)


def _formula(theorem: StripTheorem, exhibit: Exhibit, say: Words) -> Iterator[Block]:
    if exhibit.is_trace:
        yield from paragraph(
            "The formula.",
            say(
                r"Let $\Delta(z) = \det(I - zM)$, the product of $1 - \lambda z$ over the "
                r"eigenvalues $\lambda$ of $M$. Its logarithmic derivative gives "
                r"$\sum_{<n> \ge 0} \operatorname{tr}(M^{<n>})\,z^{<n>} = <size> - "
                r"z\,\Delta'(z)/\Delta(z)$. Expanding the determinant gives",
                size=len(exhibit.classes),
            ),
        )
        series, term = (
            rf"{len(exhibit.classes)} - z\,\Delta'(z)/\Delta(z)",
            r"\operatorname{tr}(M^{<n>})",
        )
    else:
        yield from paragraph(
            "The formula.",
            say(
                r"By the geometric series and Cramer's rule, $\sum_{<n> \ge 0} <u> M^{<n>} <v>\,"
                r"z^{<n>} = <u> (I - zM)^{-1} <v> = "
                r"P(z)/\Delta(z)$, with $\Delta(z) = \det(I - zM)$"
                r" and $P(z) = <u> \operatorname{adj}(I - zM)\,<v>$. Expanding these gives"
            ),
        )
        is_same = exhibit.cofactor == theorem.fraction[0]
        yield say.equation("P(z)", "N(z)" if is_same else exhibit.cofactor)
        series, term = r"P(z)/\Delta(z)", "<u> M^{<n>} <v>"
    is_same = exhibit.determinant == theorem.fraction[1]
    yield say.equation(r"\Delta(z)", "D(z)" if is_same else exhibit.determinant)
    if exhibit.short_rings:
        yield say("For $<n> < <span>$, the definition itself gives")
        for n, value in enumerate(exhibit.short_rings):
            yield say.equation(f"<U>({n})", value)
        yield say(rf"So $C(z) = \sum_{{<n> < <span>}} (<U>(<n>) - {term})\,z^{{<n>}}$ is")
        yield say.equation("C(z)", exhibit.correction)
        series += " + C(z)"
    then = "" if theorem.system.kind == "F" else " and $G(z) = 1/(1 - z) - H(z)$"
    is_done = not (then or exhibit.short_rings) and (
        (exhibit.cofactor, exhibit.determinant) == theorem.fraction
    )
    yield Note(
        say(f"Hence $<H>(z) = {series}${then}. "),
        None
        if is_done
        else say("With $p + q = 1$, cross-multiplying shows that this is $N(z)/D(z)$. "),
        END,
    )


def _by_computation(theorem: StripTheorem, check: Check, say: Words) -> Iterator[Block]:
    has_short = theorem.definition.wrap[0] and theorem.definition.span > 1
    yield from paragraph("Merging.", _merging(say))
    yield from paragraph(
        "What was computed.",
        say(
            "The rest is too large for a page, and was done by computer in exact arithmetic. The "
            "<states> states that occur were listed from the definition above, and merged into "
            "<classes> classes. From their matrix, $R(<n>)$ was computed as a polynomial in $q$ "
            "for every $<n> < <terms>$"
            + (", and for $<n> < <span>$ from the definition itself" if has_short else "")
            + ". The coefficient of $z^{<n>}$ in $D(z)\\,G(z) - N(z)$ was 0 each time. From "
            "$<n> = <first>$ on, $N$ adds nothing to that "
            "coefficient, and all the values of $R$ in "
            "it come from the matrix. So by the theorem of Cayley and Hamilton these coefficients "
            "obey a linear recurrence of order <order>, one more than the size of $M$ to allow for "
            "a constant. Since the first <order> of them are 0, all are.",
            states=check.states,
            classes=check.classes,
            terms=check.terms,
            first=check.terms - check.classes - 1,
            order=check.classes + 1,
        ),
        END,
    )
    yield from paragraph(
        "",
        say(
            "The method <call>, or <option>, writes a script that repeats this computation.",
            call=Verbatim("certificate"),
            option=Verbatim("derive --certificate"),
        ),
    )


def _by_the_engine(theorem: StripTheorem, say: Words) -> list[Block]:
    return paragraph(
        "Proof, by computer.",
        say(
            "The proof is too large for a page; this is what was computed. The system was read "
            "one layer at a time by a finite automaton, and states that move to each class with "
            "the same probability were merged. That gave a matrix $M$ of <states> rows and vectors "
            "$<u>$ and $<v>$ with $R(<n>) = <u> M^{<n>} <v>$ "
            "for all $<n>$. A denominator was found "
            "modulo primes. Its product with $G(z)$ was then computed in exact arithmetic until "
            "all further coefficients had to be 0, by the theorem of Cayley and Hamilton or "
            "because the vector from which they come was 0. This gave $N(z)/D(z)$.",
            states=theorem.states,
        ),
        END,
    )
