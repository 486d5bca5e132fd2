"""The steps that a proof prints are read back from its text, and compared with enumeration."""

import itertools
import re

import enumeration
import pytest
import sympy
from sympy.parsing.sympy_parser import parse_expr

import reliapoly as rp
from reliapoly import p, q, z

x, y = sympy.symbols("x y")
CHANCES = {p: sympy.Rational(5, 7), q: sympy.Rational(2, 7)}


class EndsFailed(rp.StateRule):
    start = False

    def step(self, state, failed):
        return failed

    def is_met(self, state):
        return state


def prose(theorem):
    return " ".join(str(theorem).split())


def displayed(text, name, known):
    """The right side of the printed line that defines a name."""
    (line,) = re.findall(rf"(?m)^{re.escape(name)} = ([^=,.\n]*)$", text)
    line = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", line).replace("^", "**")
    return parse_expr(line, known)


def coefficients(function, count):
    top, bottom = (
        sympy.Poly(part, z).all_coeffs()[::-1] + [0] * count
        for part in sympy.fraction(sympy.together(function.subs(CHANCES)))
    )
    found = []
    for n in range(count):
        found.append((top[n] - sum(bottom[n - i] * r for i, r in enumerate(found))) / bottom[0])
    return found


def assert_is_the_series_of(system, function, cells=8):
    lengths = range(1, cells // sympy.prod(system.subs(n=1).shape) + 1)
    expected = [enumeration.reliability(system.subs(n=n), "5/7") for n in lengths]
    assert coefficients(function, len(lengths) + 1)[1:] == expected


@pytest.mark.parametrize(
    "system",
    [
        rp.system("(2,3)-out-of-(n,4):F"),
        rp.system("circular 2-within-consecutive-3-out-of-n:G"),
        rp.system("circular 2-consecutive-2-out-of-n:F"),
        rp.system("(2,3)-out-of-(n,2):G"),
        rp.System("n", EndsFailed() | rp.Block(3)),
        rp.system("toroidal (2,2)-out-of-(n,3):F"),
        rp.System("n", rp.Block(2) | rp.Total(3), wrap=True),
    ],
    ids=str,
)
def test_the_matrix_of_a_strip_leads_to_its_formula(system):
    theorem = system.theorem()
    shown = theorem.exhibit
    matrix, delta = shown.matrix.subs(CHANCES), shown.determinant.subs(CHANCES)
    assert sympy.Poly(delta, z).all_coeffs()[::-1] == list(
        sympy.Poly(matrix.charpoly().all_coeffs()[::-1], z).all_coeffs()[::-1]
    )
    for i, moves in enumerate(shown.moves):
        assert sum(move.chance for move in moves).subs(CHANCES) == 1
        for move in moves:
            assert move.target is None or move.chance.subs(CHANCES) == matrix[i, move.target]
            if move.layers and "*" not in "".join(move.layers):
                listed = sum(q ** w.count("1") * p ** w.count("0") for w in move.layers)
                assert listed == move.chance
    unmet = matrix.rows - z * delta.diff(z) / delta if shown.is_trace else shown.cofactor / delta
    unmet += shown.correction
    function = unmet if system.kind == "F" else 1 / (1 - z) - unmet
    assert sympy.cancel((function - theorem.generating_function).subs(CHANCES)) == 0
    assert_is_the_series_of(system, function, 12 if len(system.shape) > 1 else 8)


def test_a_merged_state_lists_its_members():
    text = prose(rp.system("(2,3)-out-of-(n,4):F").theorem())
    assert "S_2 consists of 0111 and 1110." in text
    assert "1110 leads to S_2, so M[2,2] = p q^3; 0111 or 1111 meets the rule." in text


def test_a_class_of_more_than_eight_is_described():
    text = prose(rp.system("circular 2-within-(2,2)-out-of-(n,9):F").theorem())
    assert "consists of 9 states: 000000001, and all images of these" in text


def test_a_large_proof_says_what_was_computed():
    assert "merged into 20 classes" in prose(rp.system("consecutive-20-out-of-n:F").theorem())


def test_past_the_limits_the_engine_s_proof_is_described(monkeypatch):
    monkeypatch.setattr("reliapoly.symbolic.proofs.layers.MOST_STEPS", 10)
    assert "a matrix M of 3 rows" in prose(rp.system("(2,3)-out-of-(n,4):F").theorem())


RULES = ["consecutive-k", "m-consecutive-k", "2-within-consecutive-k", "k"]
FAMILIES = [
    *(f"{ring}{rule}-out-of-n:F" for ring in ("", "circular ") for rule in RULES),
    "circular (m,k)-out-of-(m,n):G",
    "m-consecutive-3-out-of-n:G",
]


@pytest.mark.parametrize("name", FAMILIES)
def test_the_runs_of_a_family_lead_to_its_formula(name):
    family = rp.system(name)
    theorem = family.theorem()
    text = str(theorem)
    others = [letter for letter in family.letters if letter != rp.n]
    for values in itertools.product((1, 3) if len(others) == 1 else (1, 2), repeat=len(others)):
        fixed = dict(zip(others, values, strict=True))
        known = {str(letter): sympy.S(value) for letter, value in fixed.items()}
        known["theta"] = lambda f: x * f.diff(x) + y * f.diff(y)
        known["F"], known["P"] = 1 / (1 - x), y / (1 - x)
        for step in "FABP":
            if re.search(rf"(?m)^{step} = [^=,.\n]*$", text):
                known[step] = displayed(text, step, known)
            elif step == "A":
                known["A"] = x * known["F"]
        if "1 - A =" in text:
            assert sympy.cancel(displayed(text, "1 - A", known) - 1 + known["A"]) == 0
        total = "W" if "\nW = " in text else "V"
        weights = [(chance * z).subs(fixed) for chance in theorem.chances]
        function = displayed(text, total, known).subs(dict(zip((x, y), weights, strict=True)))
        if (total == "W") != (family.kind == "F"):
            function = 1 / (1 - z) - function
        difference = function - theorem.generating_function.subs(fixed)
        assert difference.subs(CHANCES).subs(z, sympy.Rational(3, 11)) == 0
        assert_is_the_series_of(family.subs(fixed), function, 7)


@pytest.mark.parametrize(
    "name",
    [
        "k-out-of-n:F",
        "circular k-out-of-n:G",
        "m-consecutive-k-out-of-n:F",
        "circular m-consecutive-k-out-of-n:G",
        "circular 2-consecutive-k-out-of-n:F",
        "circular 2-within-consecutive-k-out-of-n:G",
    ],
)
def test_the_product_in_a_proof_gives_the_recurrence(name):
    family = rp.system(name)
    theorem = family.theorem()
    corollary, function = theorem.corollary, theorem.generating_function
    found = corollary.recurrence
    for line in str(rp.show(family.recurrence(basis="short"))).splitlines():
        assert not line.startswith("R(") or line in str(theorem)
    product = corollary.kernel * function
    if index := found.second_index:
        product -= corollary.step * function.subs(index, index - 1)
    for value in (1, 2):
        fixed = {letter: value for letter in family.letters if letter != rp.n}
        start = int(found.valid_from.subs(fixed))
        expected = [corollary.rest.subs(fixed | CHANCES | {rp.n: start + i}) for i in range(3)]
        assert coefficients(product.subs(fixed), start + 3)[start:] == expected


def test_a_proof_keeps_clear_of_the_system_s_letters():
    text = prose(rp.system("t-consecutive-y-out-of-r:F").theorem())
    assert "a marked cell the weight w = q z" in text
    assert "Give each run a factor g." in text


@pytest.mark.parametrize("name", ["circular (2,2)-out-of-(3,n):G", "consecutive-k-out-of-n:F"])
def test_a_notebook_shows_the_whole_proof(name):
    theorem = rp.system(name).theorem()
    shown = theorem._repr_mimebundle_()["text/markdown"]
    assert shown.endswith(r"Q.E.D.}$")
    assert r"\textbf{Proof.}" in rp.latex(theorem, symbols={"q": "r"})
