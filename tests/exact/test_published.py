"""Figures from the four papers and from the OEIS."""

import json
from pathlib import Path

import pytest

import reliapoly as rp

OEIS = json.loads((Path(__file__).parents[1] / "data" / "oeis.json").read_text())["sequences"]


@pytest.mark.parametrize("entry", OEIS, ids=lambda entry: entry["sequence"])
def test_oeis(entry):
    for case in entry["cases"]:
        system = rp.system(f"{entry['rule']}-out-of-({','.join(map(str, case['shape']))}):F")
        counts = system.working_counts()
        if "states" in case:
            assert sum(counts) == case["states"]
        else:
            assert [count for count in counts if count] == case["working_counts"]


def test_sayed():
    assert rp.system("2-within-(2,2)-out-of-(7,2):F").failed_counts(5) == [0, 0, 31, 284, 985, 2002]
    assert rp.system("2-within-(2,2)-out-of-(4,4):F").working_counts(5) == [1, 16, 78, 140, 79, 0]


@pytest.mark.parametrize("rule", ["(1,1,2)-or-(1,2,1)-or-(2,1,1)", "connected 2"])
def test_gharib(rule):
    printed = [1, 24, 232, 1176, 3430, 6000, 6472, 4480, 2110, 696, 160, 24, 2]
    assert rp.system(f"{rule}-out-of-(6,2,2):F").working_counts() == printed + [0] * 12


def test_yuge():
    system = rp.system("conditional (2,2)/(10,10)")
    assert system.failed_counts()[4:8] == [81, 7776, 369216, 11559616]
    assert not any(system.working_counts()[8:])


def test_koutras_chessboard():
    value = rp.system("(2,2)/(20,20)").evaluate(p="0.7 if (i+j) % 2 else 0.75")
    assert str(value.reliability) == "0.170863896859"


@pytest.mark.slow
def test_koutras_diagonal():
    value = rp.system("(3,3)/(20,20)").evaluate(p="0.5 if abs(i-j) <= 1 else 1 - 1/abs(i-j)")
    assert str(value.reliability) == "0.923365454221"
