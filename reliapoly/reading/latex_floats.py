"""Which caption and which number belong to each table of a LaTeX manuscript."""

from dataclasses import dataclass, field

from reliapoly.reading.grid import Draft


@dataclass(frozen=True)
class Caption:
    text: str
    label: str
    """Such as "Table 3", or empty if the caption has no number that is known."""
    tables_before: int
    """How many tables of the manuscript have ended before it."""


@dataclass
class Float:
    """A ``table`` environment, or a ``subtable`` inside one, that is still open."""

    begin: int
    first: int
    """How many tables of the manuscript have ended before it."""
    captions: list[Caption] = field(default_factory=list)

    def hand_out_captions(self, tables: list[Draft]) -> None:
        """Give each table the caption before it, or after it if captions stand below."""
        inside = range(self.first, len(tables))
        if not self.captions or not inside:
            return
        above = self.captions[0].tables_before == self.first
        groups: dict[int, list[Draft]] = {}
        k = 0
        for i in inside:
            while k + 1 < len(self.captions) and self.captions[k + above].tables_before <= i:
                k += 1
            groups.setdefault(k, []).append(tables[i])
        for k, group in groups.items():
            caption = self.captions[k]
            for part, table in enumerate(group, 1):
                table.caption = (
                    ". ".join(filter(None, [caption.text.rstrip("."), table.caption]))
                    if table.caption
                    else caption.text
                )
                if caption.label:
                    table.label = caption.label + f", part {part}" * (len(group) > 1)
