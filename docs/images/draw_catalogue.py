"""Draws the pictures of docs/catalogue.md. Each is a state that meets the rule of its system."""

from pathlib import Path

from matplotlib.figure import Figure

import reliapoly as rp

# A system, and a state of it with 1 for a failed component. A space ends a row.
LINES_AND_GRIDS = {
    "total": ("4-out-of-10:F", "0100101001"),
    "line": ("consecutive-3-out-of-10:F", "0100111000"),
    "ring": ("circular consecutive-3-out-of-10:F", "1000100011"),
    "good": ("consecutive-3-out-of-10:G", "1011000110"),
    "window": ("3-within-consecutive-5-out-of-10:F", "1000101010"),
    "runs": ("2-consecutive-3-out-of-10:F", "1110001110"),
    "combined": ("consecutive-3-or-5-out-of-10:F", "1101001010"),
    "block": ("(2,3)-out-of-(4,6):F", "100000 001110 001110 010001"),
    "torus": ("toroidal (2,2)-out-of-(4,6):F", "100001 001000 000000 100001"),
    "within": ("2-within-(2,2)-out-of-(4,6):F", "100001 001000 000100 100000"),
    "either": ("(1,2)-or-(2,1)-out-of-(4,6):F", "100001 000100 010100 000001"),
    "conditional": ("conditional (2,2)/(4,6)", "110001 000100 011001 000010"),
    "pattern": ("{(0,0),(1,1),(2,2)}-out-of-(4,6):F", "000001 010000 001000 100100"),
}


def draw(name, system, failed, size):
    system = rp.system(system)
    assert system.works(failed=failed) == (system.kind == "G"), name
    figure = Figure(figsize=size, layout="constrained")
    ax = rp.plots.lattice(system, failed, ax=figure.add_subplot())
    ax.set(title="", xlabel="", ylabel="")
    ax.get_legend().remove()
    rp.plots.save(figure, Path(__file__).parent / "catalogue" / f"{name}.png", dpi=110)


if __name__ == "__main__":
    for name, (system, state) in LINES_AND_GRIDS.items():
        rows = state.split()
        cells = [(i, j) for i, row in enumerate(rows, 1) for j, x in enumerate(row, 1) if x == "1"]
        if len(rows) == 1:
            draw(name, system, [j for _, j in cells], (3.4, 0.7))
        else:
            draw(name, system, cells, (3.4, 1.6))
    draw("cuboid", "connected 2-out-of-(4,2,2):F", [(1, 1, 1), (3, 2, 1), (3, 2, 2)], (3.4, 1.8))
