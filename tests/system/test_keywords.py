"""A keyword that cannot apply is named in a warning, and no route escapes a default limit."""

import importlib

import pytest

import reliapoly as rp
from reliapoly.reading.formulas.dialects import spelling_notes, translated

LINE = rp.system("consecutive-2-out-of-4:F")
STRIP = rp.system("consecutive-2-out-of-n:F")
LEVELS, STATES = rp.multi_state(3, [rp.Block(2)]), rp.MultiState({0: 0.1, 1: 0.9})
UNUSED = [
    (LINE.importance, {"kind": "structural"}, {"p": 0.9, "basis": "q"}),
    (LINE.importance, {"kind": "barlow-proschan", "exact": True}, {"q": 0.1, "digits": 3}),
    (LINE.importance, {"p": 0.9}, {"basis": "q"}),
    (LINE.joint_importance, {"p": 0.9, "exact": True}, {"basis": "q", "digits": 3}),
    (LINE.repairable, {"failure_rate": 1, "repair_rate": 2, "exact": True}, {"digits": 3}),
    (LINE.lifetime("exp(-t)").mean_residual_life, {"t": 0, "exact": True}, {"digits": 3}),
    (LEVELS.state_distribution, {"components": STATES, "exact": True}, {"digits": 3}),
    (rp.table, {"system": STRIP, "over": {"n": [3]}, "quantity": "states"}, {"q": 0.1}),
]


@pytest.mark.parametrize(("call", "given", "unused"), UNUSED)
def test_a_keyword_that_cannot_apply_is_named_at_the_caller_s_line(call, given, unused):
    with pytest.warns(UserWarning, match="is not used, since") as caught:
        result = call(**given, **unused)
    assert sorted(str(x.message).split()[0] for x in caught) == sorted(unused)
    assert {x.filename for x in caught} == {__file__}
    assert repr(result) == repr(call(**given))


@pytest.mark.parametrize(("given", "limit"), [(None, 60), (500, 500), (3600, 3600)])
@pytest.mark.parametrize(
    ("target", "call"),
    [
        (
            "reliapoly.system.distributions._occurrences",
            lambda **limits: rp.table(STRIP, {"n": [3]}, "mean-occurrences", p=0.9, **limits),
        ),
        (
            "reliapoly.measures.fussell_vesely.fussell_vesely",
            lambda **limits: rp.check("i,fussell-vesely\n1,0.36\n", system=LINE, p=0.9, **limits),
        ),
    ],
)
def test_tables_keep_a_measure_s_own_default_limit(monkeypatch, target, call, given, limit):
    class ReachedError(Exception):
        pass

    def report(*arguments):
        raise ReachedError(arguments[-1].max_seconds)

    module, _, name = target.rpartition(".")
    monkeypatch.setattr(importlib.import_module(module), name, report)
    with pytest.raises(ReachedError) as reached:
        call(max_seconds=given)
    assert reached.value.args == (limit,)


@pytest.mark.parametrize(
    "formula",
    [
        "N[1 - 2q^2 + q^3]",
        "R = N[1 - 2q^2 + q^3, 20]",
        "1 - 2q^2 + q^3 // N",
        "1 - N[Sum[q^2, {i, 1, 2}]] + q^3",
    ],
)
def test_mathematica_s_n_is_no_factor(formula):
    (claim,) = rp.check(system="consecutive-2-out-of-3:F", reliability=formula).claims
    assert claim.verdict == "confirmed"
    assert "numerical value" in claim.note


def test_n_stays_a_factor_or_a_name_where_it_is_one():
    for text in ("p^N + N[p^2 q]", "N[n - 1]/2", "N[n] = N[n-1] + N[n-2]", "2^n // N"):
        assert translated(text) == text
    assert "N times the bracket" in spelling_notes("N[n - 1]/2")[0]
    assert spelling_notes("N[n] = N[n-1] + N[n-2]") == []
