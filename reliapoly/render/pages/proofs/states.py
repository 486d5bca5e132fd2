"""The part of a strip's proof that defines its states, and shows that they give the reliability."""

from __future__ import annotations

from collections.abc import Iterator

from reliapoly.model.letters import shape_text
from reliapoly.model.notes import Content, Math, Note, Verbatim
from reliapoly.model.sentences import listed
from reliapoly.model.stencil import Stencil
from reliapoly.render.blocks import Block
from reliapoly.render.pages.proofs.words import Words, items, paragraph
from reliapoly.symbolic.proofs.exhibits import MOST_LISTED, shown_parts
from reliapoly.symbolic.proofs.layers import Count, DisjointRuns, Machine, Part, Shapes
from reliapoly.symbolic.proofs.strip_theorem import StripTheorem

_MOST_MACHINE_STATES = 25


def definitions(theorem: StripTheorem) -> Iterator[Content]:
    """The conventions for lattices that are smaller than the rule."""
    stencils, wraps = theorem.definition.stencils, any(theorem.system.wrap)
    if any(not s.pattern and s.k < s.size for s in stencils):
        yield "A window that is longer than the lattice is cut to it."
    if wraps and any(not isinstance(part, Count) for part in theorem.definition.parts):
        yield "A run or shape may go round a ring, but no component counts twice in it."


def _shape(stencil: Stencil, theorem: StripTheorem) -> Note:
    def unturned(values: tuple[int, ...]) -> list[int]:
        return [*values[1 : theorem.axis + 1], values[0], *values[theorem.axis + 1 :]]

    if stencil.pattern:
        cells = Math(" ".join(map(shape_text, map(unturned, stencil.pattern))).replace(" ", ", "))
        return Note("the offsets ", cells, " with threshold ", stencil.k)
    sides = list(map(str, unturned(stencil.extent)))
    box = Math(" x ".join(sides), r" \times ".join(sides))
    kind = " consecutive" * (len(sides) == 1 and stencil.size > 1)
    plural = "s" * (stencil.size > 1 or len(sides) > 1)
    return Note(box, f"{kind} component{plural} with threshold ", stencil.k)


def _shapes(stencils: tuple[Stencil, ...], theorem: StripTheorem) -> Note:
    shown = [_shape(stencil, theorem) for stencil in stencils[:MOST_LISTED]]
    rest = len(stencils) - len(shown)
    more = f"; and {rest} more of those that the rule names" if rest else ""
    return Note(*[piece for shape in shown for piece in ("; ", shape)][1:], more)


def _value(part: Part, theorem: StripTheorem, say: Words) -> Note:
    if isinstance(part, Count):
        return say("the number of <marked> components so far, counted up to <k>", k=part.k)
    if isinstance(part, Shapes):
        shapes = _shapes(part.stencils, theorem)
        return Note("whether a placement that ends in the layers read is met, for ", shapes)
    if isinstance(part, Machine):
        return Note("the state of the rule's machine")
    return say(
        "the number of non-overlapping runs of <k> so far, counted up to <m>; the number "
        "modulo <k> of <marked> components since the last <unmarked> one, or since the start"
        + ("; their number modulo <k> before the first <unmarked> one (a dash while there is none)")
        * theorem.definition.wrap[0],
        k=part.k,
        m=part.m,
    )


def _reading(machine: Machine, theorem: StripTheorem) -> Iterator[str]:
    """How a machine reads anything but an open line."""
    if theorem.definition.width > 1:
        yield "It reads the components of each layer in order, and knows its place in the layer."
    if (across := list(machine.axes[1:])) != sorted(across):
        order = listed(axis + 1 for axis in across)
        yield f"In a layer the axes are taken in the order {order}, the last varying fastest."
    if theorem.system.wrap[theorem.axis]:
        yield "It remembers enough of the first components to close the ring after the last."


def _between_layers(machine: Machine, width: int) -> set[int]:
    """The states that whole layers lead to."""
    reached = new = {(1, 0)}
    while new:
        new = {(x, (place + 1) % width) for s, place in new for x in machine.successors[s]}
        new, reached = new - reached, new | reached
    return {state for state, place in reached if place == 0}


def _machine(machine: Machine, theorem: StripTheorem, say: Words) -> Iterator[Block]:
    size = len(machine.met) - 1
    yield from paragraph(
        "The machine.",
        "The rule is given as a program. Running it on all of its reachable states, and merging "
        "those with the same outcome on every future, gave a machine that starts in",
        Note(Verbatim("s1"), f" and has {size} state{'s' * (size > 1)}, apart from one in which"),
        "the rule is met whatever follows. The proof takes this machine as the definition.",
        *_reading(machine, theorem),
    )
    if size > _MOST_MACHINE_STATES:
        return

    def leads(after: int) -> Content:
        return Note("leads to ", Verbatim(f"s{after}")) if after else "meets the rule"

    board = "strip" if theorem.definition.section else "ring" if theorem.system.wrap[0] else "line"
    ends = _between_layers(machine, theorem.definition.width)
    yield from items(
        say(
            "In <state>, a <unmarked> component <first>, and a <marked> one <second>."
            + f" A {board} that ends here meets the rule." * (machine.met[state] and state in ends),
            state=Verbatim(f"s{state}"),
            first=leads(machine.successors[state][0]),
            second=leads(machine.successors[state][1]),
        )
        for state in range(1, size + 1)
    )


def _layers(theorem: StripTheorem, say: Words) -> Note:
    section, width = theorem.definition.section, theorem.definition.width
    if not section:
        return say(
            "Read the components in order, and call each a layer. It is written 1 if it has failed "
            "and 0 if it works."
        )
    return say(
        "Read the lattice along axis <axis>, as $<n>$ layers of <width> each. A layer is written "
        "with 1 for a failed component and 0 for a working one"
        + ", row by row with / between rows" * (width > section[-1])
        + ", and | stands between layers" * (theorem.definition.span > 2 and width > 1)
        + ".",
        axis=theorem.axis + 1,
        width=Note(width, f" component{'s' * (width > 1)}"),
    )


def _record(theorem: StripTheorem, say: Words) -> Iterator[Content]:
    definition = theorem.definition
    if not definition.stencils:
        return
    yield say(
        "The rule looks at groups of components of the following form: <shapes>. We call each such "
        "group on the lattice a placement, and say that it is met if the number of <marked> "
        "components in it is at least its threshold.",
        shapes=_shapes(tuple(dict.fromkeys(definition.stencils)), theorem),
    )
    if definition.is_local:
        yield "The rule is met if and only if some placement is."
    else:
        yield "A part of the rule of this kind holds if and only if one of its placements is met."
    if definition.span == 1:
        yield "Each placement lies within one layer."
        return
    yield say(
        "A placement spans at most <span> layers, so it is enough to remember the last <last> "
        "read. Even there, some <marked> components no longer matter. Call a placement pending if "
        "it reaches into the unread layers and can still be met, as it would be if all its unread "
        "components were <marked>. A <marked> component that lies in no pending placement has no "
        "effect on any placement that ends later, so we may treat it as <unmarked>. We do so for "
        "every such component of the last <last>, and call the result the record. The record and "
        "the next layer then determine the next record, and also which of the placements that end "
        "in that layer are met.",
        last="layer" if definition.span == 2 else f"{definition.span - 1} layers",
    )
    if theorem.exhibit and theorem.exhibit.forgotten:
        given, kept = map(Verbatim, theorem.exhibit.forgotten)
        yield Note("For example, ", given, " is recorded as ", kept, ".")


def states_argument(theorem: StripTheorem, say: Words) -> Iterator[Block]:
    """Defines the states and the matrix."""
    definition = theorem.definition
    if isinstance(definition.parts[0], Machine):
        yield from _machine(definition.parts[0], theorem, say)
    yield from paragraph("Layers.", _layers(theorem, say), *_record(theorem, say))
    entries = [Note("the record")] * (definition.span > 1)
    entries += [_value(definition.parts[i], theorem, say) for i in shown_parts(definition)]
    has_runs = any(isinstance(part, DisjointRuns) for part in definition.parts)
    if len(entries) > 1 or has_runs:
        contents = Note(*[piece for entry in entries for piece in ("; ", entry)][1:])
        state = Note("The state after some layers lists, in this order: ", contents, ".")
    elif entries:
        state = Note("The state after some layers is ", listed(entries), ".")
    else:
        state = Note("Nothing need be remembered, so there is one state, ", Verbatim("()"), ".")
    yield from paragraph(
        "The matrix.",
        state,
        say(
            "The number of runs in a stretch of <marked> components is its length divided by that "
            "of a run, rounded down, so runs may be counted as they are completed. "
            * has_runs
            + "The state and the next layer determine the next state. We leave out the states in "
            "which the rule is met whatever follows, and say that a layer that leads to one of "
            "them meets the rule. Let $M_{i,j}$ be the probability that a layer leads from "
            "state $i$ to state $j$. The layers are independent, so the probability of a sequence "
            "of moves is the product of the corresponding entries."
        ),
    )


def ring_argument(theorem: StripTheorem, say: Words, is_trace: bool) -> list[Block]:
    """Goes from the matrix to the probability that the rule is not met, on a ring or a line."""
    definition = theorem.definition
    ring, has_record = definition.wrap[0], definition.span > 1
    seam = ""
    if ring and any(isinstance(part, DisjointRuns) for part in definition.parts):
        seam = (
            "On a ring with a <unmarked> component, the last and the first stretch of <marked> "
            "components are one, which holds one more run if their two remainders add up to the "
            "length of a run or more. "
        )
    if not (ring and has_record):
        added = "adds no placement" if definition.stencils else "changes no count"
        closed = f"Closing the ring {added}. " * (ring and not seam)
        return paragraph(
            "",
            say(
                "We start from the record in which every component is <unmarked>, as if layers of "
                "<unmarked> components stood before the lattice. This changes nothing, since a "
                "placement that extends into them is met only if one inside the lattice is. "
                * has_record
                + closed
                + seam
                + "Let the row vector $<u>$ be 1 at the initial state, and 0 elsewhere. Let the "
                "column vector $<v>$ be 0 at the states in which the rule is met if the lattice "
                "ends there, and 1 elsewhere. "
                r"Summing over all sequences of moves gives $<U>(<n>) = <u> M^{<n>} <v>$ for "
                r"$<n> \ge 0$."
            ),
        )
    closing = (
        r"Let $<n> \ge <span>$. Start from any record and read a ring once round: the final "
        "record depends on the ring's last layers alone. So exactly one record leads back to "
        "itself. Starting from that one, every placement on the ring is judged at the layer in "
        "which it ends, also one that crosses from the last layer to the first. If the ring does "
        "not meet the rule, that record is also reached from a record that is all <unmarked>, by "
        "reading just those last layers, so only the records that can be reached from there are "
        "needed. "
    )
    if is_trace:
        closing += (
            "So the rings that do not meet the rule correspond one to one to the closed sequences "
            r"of $<n>$ moves, and $<U>(<n>) = \operatorname{tr}(M^{<n>})$."
        )
    else:
        closing += (
            "Let each state therefore also hold, as its first entry, the record that was started "
            f"from. {seam}Let the row $<u>$ be 1 at the starting state of each such record, and 0 "
            "elsewhere. Let the column $<v>$ be 1 at the states whose two records agree and in "
            "which the rule is not met if no layer follows, and 0 elsewhere. Then "
            "$<U>(<n>) = <u> M^{<n>} <v>$."
        )
    return paragraph("The ring.", say(closing))
