"""The catalogue's table names exactly the results that each system has."""

import re
from pathlib import Path

import pytest
import sympy

import reliapoly as rp

PAGE = (Path(__file__).parent.parent / "docs" / "catalogue.md").read_text("utf-8")
ROWS = re.findall(r"^\| \[`([^`]*)`\]\S* \|(.*)\|(.*)\|(.*)\|$", PAGE, re.M)
CALLS = {
    "M": lambda system: system.transfer_matrix(),
    "G": lambda system: system.generating_function(),
    "R": lambda system: system.recurrence(),
    "E": lambda system: system.explicit_formula(),
    "P": lambda system: system.theorem(),
    "U": lambda system: system.recurrence(p=sympy.IndexedBase("p")),
}


def derived(system):
    found = []
    for letter, call in CALLS.items():
        try:
            call(system)
        except rp.ReliapolyError:
            continue
        found.append(letter)
    return " ".join(found) or "none"


def test_every_row_is_read():
    assert len(ROWS) == PAGE.count("\n| [") > 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "example", "numbers", "letters"), ROWS, ids=[r[0] for r in ROWS])
def test_the_table_is_true(name, example, numbers, letters):
    family = rp.system(name)
    strip = family.subs({k: int(value) for k, value in re.findall(r"(\w)=(\d+)", example)})
    assert derived(strip) == numbers.strip()
    if example.strip():
        assert derived(family) == letters.strip()
    fixed = strip.subs(n=5)
    assert 0 < fixed.reliability().subs({rp.p: 0.5, rp.q: 0.5}) < 1
    assert fixed.importance(0.9).size == fixed.size
    if "exactly" in name or "regex" in name:
        with pytest.raises(rp.InputError, match="monotone"):
            fixed.signature()
    else:
        assert sum(fixed.signature()) == 1
        assert list(fixed.minimal_cut_sets())
        assert fixed.mttf() > 0
