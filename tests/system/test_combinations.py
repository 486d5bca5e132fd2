"""Rules, laws, names and commands where they meet."""

import json

import pytest
import sympy

import reliapoly as rp
from reliapoly.cli import main

A, K = sympy.symbols("a k")


def run(capsys, *words):
    with pytest.raises(SystemExit):
        main(list(map(str, words)))
    return capsys.readouterr()


@pytest.mark.parametrize(
    "p", [sympy.sqrt(2) / 2, A ** sympy.Rational(3, 2), sympy.exp(-sympy.S.Half), (1 + A) ** -A / 2]
)
def test_a_family_takes_fractional_powers(p):
    """The classical function of consecutive-k is (1 - (qz)^k)/(1 - z + p q^k z^(k+1))."""
    z, at = rp.z, {K: 3, rp.z: sympy.Rational(1, 3), A: sympy.S.Half}
    wanted = (1 - ((1 - p) * z) ** K) / (1 - z + p * (1 - p) ** K * z ** (K + 1))
    family = rp.system("consecutive-k-out-of-n:F")
    for found in (
        family.generating_function(p, 1 - p),
        family.generating_function(components=rp.Markov(1 - p, 1 - p, 1 - p)),
    ):
        assert float(found.subs(at)) == pytest.approx(float(wanted.subs(at)), rel=1e-12)


def test_the_algebra_keeps_roots():
    from reliapoly.symbolic.families.algebra import factored, y

    for power in sympy.sqrt(2), A ** sympy.Rational(-3, 2), y ** (K / 2), y ** (2 * K / 3):
        assert sympy.simplify(factored(1 + power) - 1 - power) == 0


def test_an_unused_entry_of_a_chain_is_reported(capsys):
    line = rp.system("consecutive-2-out-of-3:F")
    wanted = line.reliability(components=rp.Markov(0.1, [0.2, 0.3], 0.5))
    for first in None, 0.1:
        assert line.reliability(components=rp.Markov(0.1, [first, 0.2, 0.3], 0.5)) == wanted
    with pytest.warns(UserWarning, match="the first, 0.7, is not used"):
        assert line.reliability(components=rp.Markov(0.1, [0.7, 0.2, 0.3], 0.5)) == wanted


@pytest.mark.filterwarnings("default")
def test_the_command_shows_a_warning_in_one_line(capsys):
    law = "markov(0.1, 0.2, [0.7, 0.2, 0.3])"
    printed = run(capsys, "eval", "consecutive-2-out-of-3:F", "--components", law)
    assert printed.err.startswith("warning: after_failed has 3 entries")
    assert printed.err.count("\n") == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rp.System(5, rp.WindowSum(2, 3)).dual(), "several states"),
        (lambda: rp.Exchangeable("1/(1 + i*t)"), "give a function of i or a SymPy expression"),
        (lambda: rp.system(str(rp.System.from_graph([(1, 2)], 2))), "System.from_graph"),
        (lambda: rp.system(str(rp.System.from_cut_sets([{1, 2}]))), "System.from_cut_sets"),
        (
            lambda: rp.System((rp.n, 2), rp.Pattern([(0, 0)], [(1, 1)])).infinite_limit(0.9),
            "asymptotics",
        ),
    ],
)
def test_a_refusal_names_its_cause(call, words):
    with pytest.raises(rp.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("printed", "meant"),
    [
        ("consecutive-$k_c$-out-of-$n$:F", "consecutive-k_c-out-of-n:F"),
        (
            "combined m-consecutive-k-out-of-n:F and consecutive-k_{c}-out-of-n:F systems",
            "consecutive-k_c-or-m-consecutive-k-out-of-n:F",
        ),
        ("Con(3,8:F)", "consecutive-3-out-of-8:F"),
        ("3-out-of-5 good system", "3-out-of-5:G"),
        ("consecutive-3-out-of-10: failure system", "consecutive-3-out-of-10:F"),
        ("two-out-of-three:G system", "2-out-of-3:G"),
        ("two-dimensional consecutive-three-out-of-eight:F", "(3,3)-out-of-(8,8):F"),
    ],
)
def test_names_as_printed(printed, meant):
    assert rp.system(printed) == rp.system(meant) == rp.system(str(rp.system(meant)))


@pytest.mark.parametrize(
    "name",
    ["two-out-of-twenty-one:F", "two-out-of-one hundred:F", "3-out-of-5:F good", "2oo3 fail:G"],
)
def test_words_that_could_change_the_system_are_refused(name):
    with pytest.raises(rp.InputError):
        rp.system(name)


def test_a_letter_with_a_letter_for_its_index_is_like_any_other():
    family = rp.system("consecutive-k_c-out-of-n:F")
    assert family.subs(k_c=2, n=4).working_counts() == [1, 4, 3, 0, 0]
    assert "k_{c}" in rp.latex(family.generating_function())
    assert "$k_{c}$" in rp.latex(family)


def test_plot_says_when_the_system_fails(capsys, tmp_path):
    pytest.importorskip("matplotlib")
    printed = run(capsys, "plot", "2-out-of-3:F", "--points", 3, "-o", tmp_path / "a.svg")
    assert printed.err.startswith("2-out-of-3:F\nThe system fails if and only if")


def test_a_claims_file_has_a_sentence_for_each_system(capsys, tmp_path):
    path = tmp_path / "paper.toml"
    path.write_text(
        'version = 1\nsystem = "2-out-of-3:F"\n[[claim]]\nwhere = "(1)"\n'
        'system = "2-out-of-2:G"\nquantity = "R"\nformula = "p^2"\n'
    )
    assert "2-out-of-2:G. The system works if and only if" in run(capsys, "check", path).out
    systems = json.loads(run(capsys, "check", path, "--format", "json").out)["systems"]
    assert [entry["system"] for entry in systems] == ["2-out-of-3:F", "2-out-of-2:G"]
