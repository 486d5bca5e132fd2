"""Papers with tables in random layouts: the planted slips, and only they, are found."""

import itertools
import re
import shutil
from collections import Counter
from fractions import Fraction

import pytest
from random_documents import WRITERS, random_paper, tables_of
from random_tables import line, ring

import reliapoly as rp

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def outcome(paper, path):
    """Whether the paper is "read", "declined" in whole or part, or "misjudged"; and why."""
    try:
        report = rp.check(path, system="consecutive-k-out-of-n:F")
    except rp.InputError as error:
        return "declined", str(error)
    planted = Counter(
        (cell.digits, "differs" if cell.slip else "confirmed")
        for table in tables_of(paper)
        for cell in table.entries
    )
    found = Counter(
        (re.search(r"[\d.]+|$", claim.printed)[0], claim.verdict)
        for claim in report.claims
        if claim.verdict != "unchecked"
    )
    admitted = report.passed_over or report.totals["unchecked"]
    if found - planted:
        return "misjudged", f"wrong verdicts: {list(found - planted)}"
    if planted - found and not admitted:
        return "misjudged", f"left out in silence: {list(planted - found)}"
    if admitted:
        return "declined", f"{report.totals}, {report.passed_over}"
    return "read", ""


def trial(seed, name, folder):
    paper = random_paper(seed)
    WRITERS[name](paper, folder / name, seed)
    return outcome(paper, folder / name)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_true_values_agree_with_enumeration(k):
    p = Fraction(7, 10)
    words = ["".join(word) for word in itertools.product("01", repeat=8)]
    chance = {word: p ** word.count("0") * (1 - p) ** word.count("1") for word in words}
    assert line(8, k, p) == sum(chance[word] for word in words if "1" * k not in word)
    assert ring(8, k, p) == sum(chance[word] for word in words if "1" * k not in word * 2)


def test_a_slip_that_is_not_found_counts_as_misjudged(tmp_path):
    paper, path = random_paper(0), tmp_path / "paper.html"
    WRITERS[path.name](paper, path, 0)
    next(cell for cell in tables_of(paper)[0].entries if not cell.slip).slip = True
    assert outcome(paper, path)[0] == "misjudged"


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[needs_latex] * name.endswith("pdf")) for name in WRITERS]
)
def test_exactly_the_planted_slips_are_found(name, tmp_path):
    for seed in range(1 if name.endswith("pdf") else 3):
        assert trial(seed, name, tmp_path) == ("read", ""), seed


@needs_latex
def test_a_unit_stays_with_its_slanted_letter(tmp_path):
    paper = random_paper(5004)
    assert tables_of(paper)[0].head[0][1].text == r"$F$ (\%)"
    assert trial(5004, "one-column.pdf", tmp_path) == ("read", "")


@pytest.mark.slow
@needs_latex
def test_of_300_documents_none_is_misjudged_and_few_need_an_option(tmp_path):
    results = {case: trial(*case, tmp_path) for case in itertools.product(range(60), WRITERS)}
    unread = {case: result for case, result in results.items() if result[0] != "read"}
    assert not {case: why for case, (kind, why) in unread.items() if kind == "misjudged"}
    assert len(unread) <= 0.05 * len(results), unread
