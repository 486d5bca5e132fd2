"""The limits of a sum that is written without them, since its binomials vanish outside."""

from __future__ import annotations

from flint import fmpq

from reliapoly.reading.formulas.tree import Monomials, Node


def limit_of(body: Node, index: str, is_upper: bool) -> Node | None:
    """A value of the index beyond which every term is 0; None if no binomial shows one."""
    if body.kind == "multiply":
        factors = (x for x, power in zip(body.children, body.data, strict=True) if power > 0)
        return next(filter(None, (limit_of(x, index, is_upper) for x in factors)), None)
    if body.kind == "add":
        limits = [limit for x in body.children if (limit := limit_of(x, index, is_upper))]
        if len(limits) < len(body.children):
            return None
        widest = Node("built_in", "max" if is_upper else "min", limits, body.position)
        return widest if limits[1:] else limits[0]
    if body.kind != "built_in" or body.data not in ("binomial", "signed_binomial"):
        return None
    upper, lower = (x.monomials for x in body.children)
    tests = [lower]
    if body.data == "binomial" and upper and lower:
        tests.append((*upper, *((-c, letters) for c, letters in lower)))
    return next(filter(None, (_solved(x, index, is_upper, body.position) for x in tests)), None)


def _solved(terms: Monomials, index: str, is_upper: bool, at: int) -> Node | None:
    """The last or first index at which a sum of terms is not negative. Letters are positive."""
    sign = 1 if is_upper else -1
    rest = tuple((sign * c, letters) for c, letters in terms if index not in letters)
    moving = [(c, letters) for c, letters in terms if index in letters]
    if not moving or any(sign * c >= 0 or letters.count(index) > 1 for c, letters in moving):
        return None
    step = tuple((abs(c), tuple(x for x in letters if x != index)) for c, letters in moving)
    if step == ((fmpq(1), ()),):
        return _tree(rest, at)
    ratio = Node("multiply", (1, -1), (_tree(rest, at), _tree(step, at)), at)
    return Node("built_in", "floor" if is_upper else "ceiling", (ratio,), at)


def _tree(terms: Monomials, at: int) -> Node:
    if not terms:
        return Node("number", fmpq(0), (), at)
    products = []
    for c, letters in terms:
        factors = [Node("number", abs(c), (), at), *(Node("letter", x, (), at) for x in letters)]
        products.append(Node("multiply", (1,) * len(factors), factors, at))
    return Node("add", tuple(-1 if c < 0 else 1 for c, _ in terms), products, at)
