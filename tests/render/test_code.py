"""Exported code, run by Python, R and Octave, against enumeration."""

import functools
import math
import os
import re
import shutil
import subprocess
from fractions import Fraction
from unittest import mock

import enumeration
import numpy as np
import pytest
import sympy

import reliapoly as rp
from reliapoly import code, p, q
from reliapoly.cli import main
from reliapoly.render.code.document import page_code

LANGUAGES = ["mathematica", "maple", "matlab", "r", "python"]
P = Fraction(3, 4)
CHANCES = [Fraction(k, 16) for k in (9, 13, 7, 15, 11, 5, 14, 10)]
AT = {"p": P, "q": 1 - P}
UNEQUAL = {"p": CHANCES, "q": [1 - x for x in CHANCES]}


def printed(*arguments):
    """A command's export to any language. The command itself runs once."""
    pages = []
    with (
        mock.patch(
            "reliapoly.render.code.document.page_code", lambda x, **_: pages.append(x) or ""
        ),
        pytest.raises(SystemExit, match="0"),
    ):
        main([*arguments, "--format", "python", "--quiet"])
    return functools.partial(page_code, pages[0])


def reliability(name, chance=P, **sizes):
    return enumeration.reliability(rp.system(name).subs(**sizes), chance)


def derived(name, functions, *options, lengths=(1, 2, 7), chances=AT, **sizes):
    calls = [
        (function, {"n": k, **sizes, **chances}, reliability(name, n=k, **sizes))
        for function in functions.split()
        for k in lengths
    ]
    return printed("derive", name, *options), calls


def unequal(name, **sizes):
    def expected(k):
        system = rp.system(name).subs(n=k, **sizes)
        return system.evaluate(p=CHANCES[:k], exact=True).reliability

    calls = [("R", {"n": k, **sizes, **UNEQUAL}, expected(k)) for k in (1, 3, 8)]
    return printed("derive", name, "--unequal"), calls


def unequal_lattice(name):
    rows = [CHANCES[k : k + 2] for k in (0, 2, 4)]
    at = {"n": 3, "p": rows, "q": [[1 - x for x in row] for row in rows]}
    expected = rp.system(name).subs(n=3).evaluate(p=rows, exact=True).reliability
    return printed("derive", name, "--unequal"), [("R", at, expected)]


def plain(expression, **at):
    expected = expression.subs({sympy.Symbol(x): v for x, v in at.items()}).doit()
    return functools.partial(code, expression, name="f"), [("f", at, expected)]


@functools.cache
def cases():
    """For each case a way to export it, and calls with their right values."""
    j, k, n, t = sympy.symbols("j k n t")
    every, line = "R_matrix R_recurrence R_closed_form", "consecutive-3-out-of-n:F"
    binomials = sympy.Sum(
        (-1) ** j * n / (n - j) * sympy.binomial(n - j * k, j - 1) * q**j * sympy.Max(j, 2),
        (j, 0, sympy.Min(sympy.floor(n / (k + 1)), 5)),
    )
    choice = sympy.Piecewise((q / 3, (n > 2) & (k < 5)), (1 / (n - 4), True))
    huge = math.comb(1200, 300) * p**900 * q**300 + math.comb(1200, 600) * p**600 * q**600
    long = rp.system("consecutive-30-out-of-110:F")
    far = rp.system(line).subs(n=300).evaluate(p=P, digits=20).reliability
    return [
        derived(line, every),
        derived("circular " + line, every),
        derived("{0,2}-out-of-n:G", every),
        derived("2-within-(2,2)-out-of-(n,2):F", every, "--p", "3/4", lengths=(1, 4)),
        derived("m-consecutive-k-out-of-n:F", "R_recurrence R_sum", m=2, k=2),
        derived("circular consecutive-k-out-of-n:G", "R_recurrence", k=3),
        derived("2-consecutive-k-out-of-n:F", "R", "--part", "recurrence", lengths=(5, 9), k=2),
        unequal("consecutive-k-out-of-n:F", k=3),
        unequal("circular consecutive-k-out-of-n:F", k=2),
        unequal_lattice("2-within-(2,2)-out-of-(n,2):F"),
        (printed("derive", line, "--part", "recurrence"), [("R", {"n": 300, **AT}, far)]),
        (
            printed("poly", str(long)),
            [("R", AT, long.evaluate(p=P, digits=20).reliability)],
        ),
        (
            printed("derive", "consecutive-2-out-of-n:F", "--working", "3"),
            [("L_3", {"n": 9}, math.comb(7, 3))],
        ),
        (
            printed("measure", "consecutive-2-out-of-3:F", "importance"),
            [("I_1", AT, P * (1 - P))],
        ),
        plain(binomials, n=11, k=2, q=P),
        plain(huge, **AT),
        plain(1 - sympy.CRootOf(t**5 - t - 1, 0) * q, q=P),
        plain(choice, n=4, k=1, q=P),
        plain(sympy.exp(-t / 2) * t ** sympy.Rational(1, 3) - sympy.pi / t**2, t=2),
    ]


def signatures(export):
    return dict(re.findall(r"^def (\w+)\((.*?)(?:, known=None)?\):", export("python"), re.M))


def arguments_of(export, function, at):
    """The function's name, which is plain R where it is the only one, and its arguments."""
    found = signatures(export)
    function = function if function in found else function.split("_")[0]
    return function, [at[letter] for letter in re.findall(r"\w+", found[function])]


@functools.cache
def calls():
    exports = [functools.cache(export) for export, _ in cases()]
    return [
        (export, [(*arguments_of(export, f, at), float(value)) for f, at, value in wanted])
        for export, (_, wanted) in zip(exports, cases(), strict=True)
    ]


def python_functions(text):
    functions = {}
    exec(text, functions)
    return functions


def test_python_agrees_with_enumeration():
    for export, wanted in calls():
        functions = python_functions(export("python"))
        for name, arguments, value in wanted:
            for given in (arguments, [float(x) if type(x) is Fraction else x for x in arguments]):
                assert float(functions[name](*given)) == pytest.approx(value, rel=1e-10), name


@pytest.mark.parametrize("language", ["r", "matlab"])
def test_r_and_octave_agree_with_enumeration(language, tmp_path):
    program, package = ("Rscript", "r-base-core") if language == "r" else ("octave", "octave")
    if not shutil.which(program):
        reason = f"{program} is not installed; Debian's {package} has it"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    def spelt(x):
        if isinstance(x, list) and isinstance(x[0], list):
            return ("rbind({})" if language == "r" else "vertcat({})").format(
                ", ".join(map(spelt, x))
            )
        template = "c({})" if language == "r" else "[{}]"
        return template.format(", ".join(map(str, x))) if isinstance(x, list) else str(x)

    script, expected = [], []
    for k, (export, wanted) in enumerate(calls()):
        text = export(language).replace("= formulas()", f"= case{k}()")
        (tmp_path / f"case{k}.{'R' if language == 'r' else 'm'}").write_text(text)
        script.append(f"source('case{k}.R')" if language == "r" else f"f = case{k}();")
        for name, arguments, value in wanted:
            call = f"{name}({', '.join(map(spelt, arguments))})"
            line = (
                "cat(sprintf('%.17g\\n', {}))" if language == "r" else "printf('%.17g\\n', f.{});"
            )
            script.append(line.format(call))
            expected.append(value)
    (tmp_path / "every.txt").write_text("\n".join(script) + "\n")
    options = ["--vanilla"] if language == "r" else ["--norc", "--no-history", "--no-window-system"]
    done = subprocess.run(
        [program, *options, "every.txt"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx(expected, rel=1e-10)


def test_python_is_exact_for_fractions_and_takes_arrays():
    name = "circular consecutive-3-out-of-n:F"
    functions = python_functions(calls()[1][0]("python"))
    for function in ("R_matrix", "R_recurrence"):
        assert functions[function](9, P, 1 - P) == reliability(name, n=9)
    chances = np.array([0.25, 0.5])
    expected = [float(reliability(name, Fraction(x), n=9)) for x in chances]
    assert functions["R_closed_form"](9, chances, 1 - chances) == pytest.approx(expected)
    huge = sympy.Rational(7**6000, 3) * p
    assert python_functions(code(huge, "python", name="f"))["f"](3) == 7**6000


def test_a_formula_has_no_value_where_it_does_not_hold():
    formula = rp.system("consecutive-2-out-of-n:F").count_formula(4)
    assert math.isnan(python_functions(code(formula, "python"))["L_4"](formula.valid_from - 1))


def test_sympy_reads_the_mathematica_back():
    from sympy.parsing.mathematica import parse_mathematica

    function = rp.system("consecutive-3-out-of-n:F").generating_function()
    text = code(function, "mathematica", name="G")
    head, body = text.split("Clear[G];\n")[1].split(" := ")
    assert head == "G[z_, p_, q_]"
    assert parse_mathematica(body.rstrip(";\n").replace("\n", " ")) == function


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("mathematica", "RootSum[Function[x, x^3 - x^2 - x - 1], Function[x, x^n]]"),
        ("maple", "sum(x^n, x = RootOf(x^3 - x^2 - x - 1, x))"),
    ],
)
def test_sums_over_roots_in_the_algebra_systems(language, expected):
    assert expected in code(
        rp.system("circular consecutive-3-out-of-n:F").closed_form(1, 1), language
    )
    for export, _ in calls()[:2] + calls()[4:8]:
        text = re.sub(r"(?m)^(#|\(\*).*", "", export(language))
        assert all(text.count(a) == text.count(b) for a, b in ("()", "[]", "{}"))
        assert "**" not in text


def test_names_that_a_language_keeps_are_changed():
    expression = sympy.Symbol("lambda") * sympy.Symbol("N")
    assert python_functions(code(expression, "python", name="f"))["f"](2, 3) == 6
    assert "f[N1_, lambda_] := N1*lambda;" in code(expression, "mathematica", name="f")


def test_the_ending_chooses_the_language(run, tmp_path):
    assert run("poly", "2-out-of-3:F", "-o", tmp_path / "strip.m")[0] == 0
    text = (tmp_path / "strip.m").read_text()
    assert text.startswith("function value = strip()")
    assert "value = p.^3 + 3.*p.^2.*q;" in text


def test_a_table_of_formulas():
    assert python_functions(code({1: p, 2: p * q}, "python", name="R"))["R_2"](2, 3) == 6


def test_refusals(run, tmp_path):
    for command in (["eval", "3-out-of-5:F", "--p", "0.9"], ["measure", "3-out-of-5:F", "dual"]):
        status, _, error = run(*command, "-o", str(tmp_path / "out.py"))
        assert status == 2
        assert "no formula" in error
    assert not (tmp_path / "out.py").exists()
    with pytest.raises(rp.InputError, match="mathematica, maple"):
        code(p, "fortran")
    with pytest.raises(rp.InputError, match="Integral cannot be written in R"):
        code(sympy.Integral(p**p, (p, 0, 1)), "r")


def test_a_complex_root_keeps_its_imaginary_part():
    assert python_functions(code(q + sympy.sqrt(p - 5), "python", name="f"))["f"](1, 3) == 3 + 2j
