"""The theorem for a family with letters in its rule, and its proof by cutting words into runs."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from reliapoly.model.notes import Content, Math, Note
from reliapoly.render.blocks import Block
from reliapoly.render.pages.families import recurrence_blocks, second_index_notes
from reliapoly.render.pages.proofs.words import END, Words, opening, paragraph, pieces_of_kind
from reliapoly.symbolic.families.recognition import Family
from reliapoly.symbolic.proofs.family_theorem import Corollary, FamilyTheorem

_THETA = (
    r"Let $\theta$ be the operator $z\,d/dz$, which multiplies the weight of each word by its "
    "length. "
)
_CYCLE = (
    "Such a ring is given by the piece that holds cell 1, the place of cell 1 in that piece, and "
    r"the sequence of the other pieces. So these rings have the total weight $\theta(A)/(1 - A)$. "
)


def family_blocks(theorem: FamilyTheorem) -> Iterator[Block]:
    """The statement and the proof."""
    family, system = theorem.family, theorem.system
    k, m = sympy.S(family.span), sympy.S(family.times)
    sizes = {"n": family.letter, "k": k, "m": m, "k1": k - 1, "m1": m - 1, "km": k * m}
    say = Words(system, "ytr", **sizes, **pieces_of_kind(system))
    yield from _statement(theorem, say)
    yield from paragraph("Proof.", *_cells(theorem, say))
    if family.pattern == "spaced":
        yield from _spaced(family.ring, say)
    elif family.times == 1:
        yield from _one_run(family.ring, say)
    elif family.span == 1:
        yield from _count(family.ring, say)
    else:
        yield from _several_runs(family.ring, say)
    yield from _conclusion(theorem, say)


def _statement(theorem: FamilyTheorem, say: Words) -> Iterator[Block]:
    family, conventions = theorem.family, []
    if family.pattern == "spaced":
        conventions.append("A window that is longer than the system is cut to it.")
    if family.ring and (family.span != 1 or family.pattern == "spaced"):
        conventions.append("A stretch may go round the ring, but no component counts twice in it.")
    yield from opening(theorem.system, say, *conventions)
    others = [letter for letter in theorem.system.letters if letter != family.letter]
    names = Math(", ".join(map(str, others)), ", ".join(map(sympy.latex, others)))
    yield Note("Then, for all whole numbers ", names, Math(" >= 1", r"\ge 1"), ",")
    yield say.equation("G(z)", theorem.generating_function)
    recurrence = theorem.corollary.recurrence
    left = recurrence.equation.lhs
    yield from second_index_notes(recurrence)
    if left.args[1:] == (recurrence.second_index,):
        yield say("Write <left> for $R(<n>)$. Consequently,", left=left)
    else:
        yield say("Consequently,")
    yield from recurrence_blocks(recurrence, recurrence.valid_from)


def _cells(theorem: FamilyTheorem, say: Words) -> Iterator[Content]:
    family = theorem.family
    if family.height == 1:
        yield say("Call a component a cell, and call it marked if it is <marked>.")
    else:
        yield say(
            "Cut the lattice along axis <axis> into $<n>$ layers of $<height>$ components. Call a "
            "layer a cell, and call it marked if all its components are <marked>. The cells are "
            "independent, and a block that is as wide as a layer consists of whole cells.",
            axis=family.axis + 1,
            height=family.height,
        )
    verb = "fails" if theorem.system.kind == "F" else "works"
    yield Note(
        "The cells in order form a word of marked and unmarked cells. Say that a word meets the "
        f"rule if the system then {verb}, that is, if ",
        _condition(family, say),
        ".",
    )
    unmarked, marked = (chance * sympy.Symbol("z") for chance in theorem.chances)
    yield say(
        "Give an unmarked cell the weight $x$ = <a> and a marked cell the weight $<y>$ = <b>, and "
        "give a word the product of the weights of its cells. That is its probability times "
        "$z^{<n>}$, where $<n>$ is its length. All sums are formal power series in $z$. Since "
        "$x + <y> = z$, all words together weigh $1/(1 - x - <y>) = 1/(1 - z)$.",
        a=unmarked,
        b=marked,
    )
    yield say(
        "Let $W$ be the total weight of the words that do not meet the rule."
        if family.times == 1
        else "Let $V$ be the total weight of the words that meet the rule."
    )


def _condition(family: Family, say: Words) -> Note:
    if family.pattern == "spaced":
        return say("some two marked cells in succession have fewer than $<k1>$ cells between them")
    if family.times == 1:
        return say(
            "it has $<k>$ marked cells in a row" if family.span != 1 else "it has a marked cell"
        )
    if family.span == 1:
        return say("it has at least $<m>$ marked cells")
    return say("it has $<m>$ non-overlapping runs of $<k>$ marked cells")


def _one_run(ring: bool, say: Words) -> Iterator[Block]:
    yield from paragraph(
        "Runs.",
        say(
            "The unmarked cells cut a word into stretches of marked cells, which may be empty. The "
            "rule is not met if and only if each stretch has one of the lengths 0 to $<k1>$. So "
            "the stretches that are allowed weigh"
        ),
    )
    yield say.equation("F", "[1 - <y>^{<k>}]/[1 - <y>]")
    if not ring:
        yield say(
            "In exactly one way, a line is a stretch followed by any number of pieces, each an "
            "unmarked cell with the stretch after it. Summing over the number of pieces gives"
        )
        yield say.equation("W", r"[F]/[1 - x\,F]")
        return
    yield say(
        "A ring with an unmarked cell falls into pieces, each an unmarked cell with the stretch "
        rf"after it. The pieces allowed weigh $A = x\,F$. {_THETA}{_CYCLE}A ring with no unmarked "
        "cell, the empty one included, is a single stretch. Hence"
    )
    yield say.equation("W", r"[\theta(A)]/[1 - A] + F")


def _spaced(ring: bool, say: Words) -> Iterator[Block]:
    yield from paragraph(
        "Runs.",
        say(
            "The marked cells cut a word into gaps of unmarked cells, which may be empty. A gap of "
            "any length weighs $F = 1/(1 - x)$. Call a marked cell with the gap after it a piece. "
            "The pieces whose gap has at least $<k1>$ cells weigh"
        ),
    )
    yield say.equation("A", r"<y>\,x^{<k1>}\,F")
    if not ring:
        yield say(
            "A line with no marked cell is one gap. Any other line that does not meet the rule is, "
            "in exactly one way, a gap, any number of such pieces, a last marked cell and a gap. "
            "Hence"
        )
        yield say.equation("W", r"F + [<y>\,F^{2}]/[1 - A]")
        return
    yield say(
        "A ring with two or more marked cells does not meet the rule if and only if it consists of "
        f"such pieces. {_THETA}Consider all rings of one or more such pieces. {_CYCLE}Two kinds "
        "of ring remain that do not meet the rule. One has no marked cell, and is one gap. The "
        "other has one marked cell, in any place, and a gap of fewer than $<k1>$ cells. Hence"
    )
    yield say.equation("W", r"[\theta(A)]/[1 - A] + F + \theta(<y>\,F - A)")


def _count(ring: bool, say: Words) -> Iterator[Block]:
    yield from paragraph(
        "Runs.",
        say(
            "The places of the marked cells do not matter, so a ring may be read as a line. "
            * ring
            + "Cut a word that meets the rule after each of its first $<m>$ marked cells. This "
            "gives $<m>$ pieces, each any number of unmarked cells and then a marked one, and a "
            "rest that is any word. The pieces weigh $P = <y>/(1 - x)$. Hence"
        ),
    )
    yield say.equation("V", "[P^{<m>}]/[1 - x - <y>]")


def _several_runs(ring: bool, say: Words) -> Iterator[Block]:
    yield from paragraph(
        "Runs.",
        say(
            "The unmarked cells cut a word into stretches of marked cells, which may be empty. A "
            r"stretch of length $<r>$ holds $\lfloor <r>/<k> \rfloor$ non-overlapping runs and no "
            "more. Give each run a factor $<t>$. A stretch is any number of runs and a rest of 0 "
            "to $<k1>$ cells, so the stretches weigh"
        ),
    )
    yield say.equation("F", r"[1 - <y>^{<k>}]/[(1 - <y>)\,(1 - <t>\,<y>^{<k>})]")
    yield say(r"The pieces made of an unmarked cell and the stretch after it weigh $A = x\,F$. Put")
    yield say.equation("B", r"1 - x - <y> + x\,<y>^{<k>}")
    yield say.equation("P", r"[<y>^{<k>}\,(1 - <y>)]/[B]")
    yield say("Then")
    yield say.equation("1 - A", r"[B\,(1 - <t>\,P)]/[(1 - <y>)\,(1 - <t>\,<y>^{<k>})]")
    if not ring:
        yield say(
            "In exactly one way, a line is a stretch followed "
            "by any number of pieces. So all lines "
            r"weigh $F/(1 - A) = (1 - <y>^{<k>})/(B\,(1 - <t>\,P))$, and those with exactly $i$ "
            r"runs weigh $(1 - <y>^{<k>})\,P^{i}/B$, the coefficient of $<t>^{i}$. Summing over "
            r"$i \ge <m>$, with $B\,(1 - P) = (1 - <y>^{<k>})\,(1 - x - <y>)$, gives"
        )
        yield say.equation("V", "[P^{<m>}]/[1 - x - <y>]")
        return
    yield say(
        rf"{_THETA}A ring with an unmarked cell falls into pieces. {_CYCLE}That is "
        r"$-\theta(\log(1 - A))$. For $i \ge 1$, the coefficient of $<t>^{i}$ in $-\log(1 - A)$ "
        r"is $(P^{i} - <y>^{<k>\,i})/i$, so these rings with exactly $i$ runs weigh "
        r"$P^{i - 1}\,\theta(P) - <k>\,<y>^{<k>\,i}$. A ring with no unmarked cell meets the rule "
        r"if its length is at least $<km>$. Summing over $i \ge <m>$ and adding these rings gives"
    )
    yield say.equation(
        "V",
        r"[P^{<m1>}\,\theta(P)]/[1 - P] - [<k>\,<y>^{<km>}]/[1 "
        r"- <y>^{<k>}] + [<y>^{<km>}]/[1 - <y>]",
    )


def _conclusion(theorem: FamilyTheorem, say: Words) -> Iterator[Block]:
    name = "W" if theorem.family.times == 1 else "V"
    has_theta = theorem.family.ring and (name == "W" or theorem.family.span != 1)
    works = name if (name == "W") == (theorem.system.kind == "F") else f"1/(1 - z) - {name}"
    formula = say(
        f"The words with which the system works weigh $G(z) = {works}$. "
        + r"Carry out $\theta$, by $\theta(x) = x$ and $\theta(<y>) = <y>$. " * has_theta
        + "Putting in the values of $x$ and $<y>$ and simplifying gives the formula."
    )
    yield from paragraph("The formula.", formula)
    yield from paragraph("The recurrence.", _to_the_recurrence(theorem.corollary, say), END)


def _to_the_recurrence(corollary: Corollary, say: Words) -> Note:
    recurrence = corollary.recurrence
    pieces = {"kernel": corollary.kernel, "start": recurrence.valid_from}
    if recurrence.boundary is None:
        return say(
            r"Multiply the formula by <kernel>. For $<n> \ge <start>$, the product has the "
            "coefficient <rest> at $z^{<n>}$, and that is the recurrence. The initial values are "
            "the earlier coefficients of $G(z)$.",
            rest=corollary.rest,
            **pieces,
        )
    index = recurrence.equation.lhs.args[1]
    return say(
        "Write $G_{<index>}(z)$ for the generating function of <left>. The steps above hold for "
        r"any $<index> \ge 1$. At $<index> = 0$ the expression for $V$ is $1/(1 - z)$, which is "
        "right too, since every word then meets the rule. Multiply $G_{<index>}(z)$ by <kernel>, "
        "and subtract $G_{<fewer>}(z)$ times <step>. The two factors have the ratio $P$, so the "
        "powers of $P$ cancel, and a polynomial remains. Its coefficient at $z^{<n>}$ is 0 for "
        r"$<n> \ge <start>$, and that is the recurrence. The earlier coefficients give the initial "
        "values.",
        index=index,
        fewer=index - 1,
        left=recurrence.equation.lhs,
        step=corollary.step,
        **pieces,
    )
