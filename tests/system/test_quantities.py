"""The registry of quantities."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reliapoly as rp
from reliapoly.system.quantities import QUANTITIES, Quantity

ARCHITECTURE = Path(__file__).parents[2] / "docs" / "architecture.md"


def test_one_new_file_adds_a_quantity(tmp_path):
    copy = shutil.copytree(Path(rp.__file__).parent, tmp_path / "reliapoly")
    (source,) = re.findall(r"file=odds.py\n(.*?)```", ARCHITECTURE.read_text("utf-8"), re.S)
    (copy / "system" / "quantities" / "odds.py").write_text(source, "utf-8")
    script = """
import reliapoly as rp
table = rp.table("2-out-of-n:F", {"n": "2..3"}, "odds", p=0.9, decimals=2)
print([str(row[1]) for row in table.rows])
report = rp.check("n,odds of working\\n1,5\\n2,99.00\\n3,34.17", system="2-out-of-n:F", p=0.9)
print([claim.verdict for claim in report.claims])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "['99.00', '34.71']\n['unchecked', 'confirmed', 'differs']\n", done.stderr


def test_a_table_of_mean_lives_reads_back():
    table = rp.table("1-out-of-n:F", {"n": "1..3"}, "mttf", decimals=3)
    assert [str(life) for _, life in table.rows] == ["1.000", "0.500", "0.333"]
    assert rp.check(rp.latex(table), system=table.system).totals["confirmed"] == 3
    with pytest.raises(rp.InputError, match="mttf is infinite"):
        rp.table("3-out-of-n:F", {"n": "2..3"}, "mttf")
    with pytest.raises(rp.InputError, match="whole table for each system"):
        rp.table("3-out-of-n:F", {"n": "3..4"}, "signature")


@pytest.mark.parametrize("numerator", [0, 1])
def test_a_quantity_that_divides_by_zero_is_undefined(numerator, monkeypatch):
    def ratio(query):
        return numerator / query.system.evaluate(query.p, query.q, exact=True).unreliability

    monkeypatch.setitem(QUANTITIES, "ratio", Quantity("ratio", ratio, parameters=("p", "q")))
    with pytest.raises(rp.InputError, match="ratio is undefined for 2-out-of-1:F"):
        rp.table("2-out-of-n:F", {"n": "1..2"}, "ratio", p=0.9)


def test_a_curve_prints_as_a_table_and_shows_no_tiny_value_as_zero():
    short = str(rp.show(rp.system("consecutive-2-out-of-3:F").curve(p=[0.9, 1]))).split()
    assert short[-6:] == ["0.9", "0.981000000", "0.0190000000", "1.0", "1.00000000", "0"]
    assert "< 1e-307" in str(rp.show(rp.system("1-out-of-400:F").curve(p=[0.1])))
