"""Tables and papers as people have them, with slips planted. ``cases.tsv`` lists the slips."""

import csv
import json
import shlex
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "data" / "manuscripts"
CASES = list(csv.DictReader((FOLDER / "cases.tsv").read_text("utf-8").splitlines(), delimiter="\t"))
LIBRARIES = {".pdf": "pdfminer", ".docx": "docx", ".html": "lxml", ".ods": "lxml"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_exactly_the_planted_slips_are_found(run, case):
    path = FOLDER / case["file"]
    if path.suffix in LIBRARIES:
        pytest.importorskip(LIBRARIES[path.suffix])
    status, out, err = run("check", path, *shlex.split(case["options"]), "--format", "json")
    assert status != 2, err
    claims = json.loads(out)["claims"]
    slips = [claim["printed"] for claim in claims if claim["verdict"] == "differs"]
    assert sorted(slips) == sorted((case["differ"] or "").split())
    assert sum(claim["verdict"] == "confirmed" for claim in claims) >= int(case["confirmed"])
    assert (status == 1) == bool(slips)
