"""Pages for systems with several levels."""

from __future__ import annotations

from reliapoly.model.notes import Math, Note
from reliapoly.model.sentences import clause, lattice_sentence
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.values import accuracy_note
from reliapoly.render.wording import Brief
from reliapoly.system.multi_state import MultiStateSystem, StateDistribution


@own_page.register
def levels_page(system: MultiStateSystem) -> Page:
    """The definition of each level, from the highest down."""
    top = len(system.systems)
    sentences = [
        Note(
            f"It is below level {level} if and only if ",
            f"it is below level {level + 1}, and also " * (level < top),
            clause(own.rule, "failed"),
            ".",
        )
        for level, own in reversed(list(enumerate(system.systems, 1)))
    ]
    sentences.insert(0, lattice_sentence(system.systems[0]))
    data = {"levels": list(map(str, system.systems)), "definition": " ".join(map(str, sentences))}
    return Page(sentences, data)


@own_page.register
def state_distribution_page(result: StateDistribution) -> Page:
    """The chance of each level."""
    defined = levels_page(result.system)
    blocks: list[Block] = [
        *defined.blocks,
        Brief(f"With {result.components}:", sentence=(f"with {result.components}, we have",)),
        *(
            Equation(Math(f"P(level {level})", rf"P(\text{{level }}{level})"), chance)
            for level, chance in result.items()
        ),
        accuracy_note(result.digits),
    ]
    data = {
        **defined.data,
        "components": str(result.components),
        "chances": list(result.values()),
        "status": result.status,
        "digits": result.digits,
    }
    return Page(blocks, data, Table(["level", "chance"], list(result.items())))
