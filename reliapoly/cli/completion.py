"""What the Tab key offers for options whose values the library checks, and not the parser."""

import typer


def bases() -> list[str]:
    from reliapoly.exact.polynomials import BASES

    return list(BASES)


def importances() -> list[str]:
    from reliapoly.measures.importance import KINDS

    return list(KINDS)


def distributions() -> list[str]:
    from reliapoly.system.distributions import KINDS

    return list(KINDS)


def measures() -> list[str]:
    from reliapoly.cli.measure_pages import MEASURES

    return list(MEASURES)


def kinds(context: typer.Context) -> list[str]:
    """The kinds of the measure that has been typed, or of both that have kinds."""
    from reliapoly.measures.signatures import KINDS

    # While an option still lacks its value, the parser leaves the arguments unassigned.
    typed = {context.params.get("what"), *context.args}
    if "importance" in typed:
        return importances()
    return list(KINDS) if "signature" in typed else [*KINDS, *importances()]


def quantities() -> list[str]:
    from reliapoly.system.quantities import QUANTITIES

    return list(QUANTITIES)


def table_quantities(incomplete: str) -> list[str]:
    from reliapoly.system.quantities import QUANTITIES

    names = [x.name for x in QUANTITIES.values() if not (x.fills_a_table or x.further)]
    return _after_commas(incomplete, [*names, "bounds"])


def bounds(incomplete: str) -> list[str]:
    from reliapoly.bounds.published import NAMES

    return ["all", *_after_commas(incomplete, list(NAMES))]


def _after_commas(incomplete: str, names: list[str]) -> list[str]:
    """The ways to end a list whose last name is being typed."""
    done, comma, _ = incomplete.rpartition(",")
    return [done + comma + name for name in names if name not in done.split(",")]
