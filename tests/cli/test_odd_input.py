"""Input at the edges of what can be typed gets an answer or a deliberate error."""

from fractions import Fraction

import pytest
import sympy

import reliapoly as rp


@pytest.mark.parametrize("rule", ["1-within-(40,40)", "circular 1-within-(30,30)-and-1"])
def test_one_failure_in_a_large_window_is_one_failure_anywhere(rule):
    assert rp.system(f"{rule}-out-of-(45,45):F").working_counts(upto=2) == [1, 0, 0]


LINE = rp.system("consecutive-2-out-of-3:F")
LONG = 10**5000


@pytest.mark.parametrize(
    "call",
    [
        lambda: LINE.evaluate(p="1/(1 + sqrt(2) // 1e-400)"),
        lambda: LINE.evaluate(p="10^(-1e-400)"),
        lambda: LINE.evaluate(p="min(1, (1 - 1e-200)^0.1234567)"),
        lambda: LINE.evaluate(p="exp(1) % 1e-99999"),
        lambda: LINE.lifetime("1/(1 + (t - pi) * erfc(1e400))").at(0.5),
        lambda: LINE.mttf("1 + sqrt(2) // 1e-400"),
        lambda: LINE.evaluate(p=LONG * sympy.sqrt(2)),
        lambda: LINE.evaluate(p=0.5, digits=Fraction(LONG, 3)),
        lambda: LINE.evaluate(p=0.5, max_seconds=-LONG),
        lambda: LINE.least_p(LONG),
        lambda: LINE.mttf(-LONG),
        lambda: LINE.lifetime("exp(-t)").at("1e-99999"),
        lambda: LINE.lifetime("exp(-t)").at(-LONG),
        lambda: LINE.lifetime("weibull(2, 4)").at("1e2000"),
        lambda: rp.table("consecutive-2-out-of-n:F", {"n": "1..20000"}),
    ],
)
def test_extreme_numbers_get_a_deliberate_error(call):
    with pytest.raises(rp.ReliapolyError):
        call()


def test_a_long_table_of_few_counts_is_not_refused():
    rows = rp.table("2-out-of-n:F", {"n": "1000000..1000001"}, columns="j").rows
    assert rows == ((1000000, 1, 1000000), (1000001, 1, 1000001))


def test_laws_that_would_stall_sympy():
    single = rp.system("1-out-of-1:F")
    assert float(single.lifetime("gamma(2, 64)").moments(digits=3).mean) == pytest.approx(32, 1e-2)
    assert single.mttf(0.5, "a - 1e400").free_symbols == {sympy.Symbol("a")}


def test_a_ratio_with_vast_coefficients_is_refused():
    printed = "(1e99999 + qz)/(1 - pz - pqz^2) - 1"
    with pytest.raises(rp.ReliapolyError, match="15,000 digits"):
        rp.check(system="consecutive-2-out-of-n:F", generating_function=printed)


def test_a_vast_fraction_as_an_index_is_named(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(
        'version = 1\nname = "A"\n[define]\n"C(k, r, j)" = { method = "sayed.C" }\n'
        '[[claim]]\nwhere = "1"\nformula = "C(1e-9999, 1, 1) = 2"\n'
    )
    with pytest.raises(rp.InputError, match="whole number"):
        rp.check(path)
