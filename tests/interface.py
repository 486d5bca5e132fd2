"""The public interface as it is now. Run this file to extend the record and rewrite the reference.

The record only grows: a line that the package no longer matches is a broken promise.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from types import SimpleNamespace

import sympy
import typer.main

import reliapoly as rp
from reliapoly.checking.claims import Omission
from reliapoly.cli import main
from reliapoly.cli.program import app
from reliapoly.runtime.job import Options
from reliapoly.symbolic.proofs.theorem import Theorem

RECORD = Path(__file__).parent / "data" / "interface.txt"
REFERENCE = Path(__file__).parent.parent / "docs" / "reference.md"
LINE, GRID, STRIP = "consecutive-2-out-of-4:F", "(2,2)/(3,3)", "consecutive-2-out-of-n:F"
FAMILY = "m-consecutive-k-out-of-n:F"
FILES = {
    "sets.txt": "1 2\n2 3\n",
    "paper.toml": f'version = 1\nsystem = "{LINE}"\n'
    'claim = [{ where = "(1)", quantity = "R", formula = "1" }]\n',
}
COMMANDS = [
    f"poly {LINE}",
    f"poly {LINE} --dry-run",
    f"eval {LINE} --p 0.9",
    "eval consecutive-3-and-5-out-of-8:F --p 0.9",
    "eval cut-sets:FOLDER/sets.txt --p 0.9",
    "check FOLDER/paper.toml",
    f"eval {LINE} --components markov(0.1,0.1,0.5)",
    f"derive {STRIP} --p 0.9",
    "derive consecutive-2-out-of-n:F --components markov(f,a,b)",
    f"derive {STRIP} --working 2",
    f"derive {STRIP} --proof",
    f"derive {STRIP} --unequal",
    f"derive {STRIP} --basis short",
    f"derive {STRIP} --certificate FOLDER/verify.py",
    f"derive {FAMILY}",
    f"derive {FAMILY} --working j",
    f"bounds {GRID} --p 0.9 --infinite-limit --seconds 1",
    f"levels {LINE} {LINE} --components multistate(0.1,0.2,0.7)",
    f"table {STRIP} --over n=2..3",
    f"check --system {LINE} --reliability 1",
    *(
        f"measure {LINE} {measure}"
        for measure in (
            *("signature", "survival-signature --polynomial", "importance --p 0.9", "lifetime"),
            *("lifetime --at 1", "mttf", "cut-sets", "path-sets", "dual", "works --failed 1"),
            *("least-p --target 0.9", "compare --other 2-out-of-3:G"),
            *("joint-importance --p 0.9", "mean-residual-life --at 1", "best-arrangement --p 0.9"),
            "repairable --failure-rate 1 --repair-rate 10",
            *("distribution --p 0.9", "distribution --of waiting-time"),
        )
    ),
    f"measure {STRIP} longest-strip --target 0.9 --p 0.9",
]


@functools.cache
def results():
    """One result of each kind, by the call that gives it."""
    line, grid, strip = map(rp.system, (LINE, GRID, STRIP))
    unequal = strip.recurrence(p=sympy.IndexedBase("p"))
    ring = rp.system("circular consecutive-2-out-of-n:F")
    enclosure, life = grid.enclose(0.9), line.lifetime("exp(-t)")
    report, comparison = rp.check(system=line, reliability="1"), grid.compare("6-out-of-10:F")
    family, theorem = rp.system(FAMILY).recurrence(), strip.theorem()
    levels = rp.multi_state(4, [rp.Block(2), rp.Block(3)])
    graph = rp.System.from_graph([(1, 2), (2, 3)], 2)
    rest = life.mean_residual_life(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text("n,R\n2,0.01\n3,0.019\n", "utf-8")
        mismatch = rp.check(path, system=strip, p=0.9).mismatches[0]
    return {
        "evaluate": line.evaluate(0.9),
        "recurrence(components=)": line.recurrence(components=rp.Markov(0.1, 0.1, 0.5)),
        # The rest of a graph's rule is private.
        "from_graph().rule": SimpleNamespace(vertices=graph.rule.vertices),
        "multi_state": levels,
        "multi_state().state_distribution": levels.state_distribution(rp.MultiState({2: 1})),
        "transfer_matrix": strip.transfer_matrix(),
        "transfer_matrix().states[i]": strip.transfer_matrix().states[0],
        "recurrence": strip.recurrence(),
        "recurrence(p=IndexedBase)": unequal,
        "recurrence(p=IndexedBase).initial[i]": unequal.initial[0],
        "family.recurrence": family,
        "family.recurrence().initial[i]": family.initial[0],
        # The steps of a proof, which the subclasses add, are private.
        "theorem": Theorem(theorem.generating_function, theorem.system),
        "transfer_matrix().trace": ring.transfer_matrix(basis="short").trace,
        "asymptotics": strip.asymptotics(0.9),
        "count_formula": strip.count_formula(2),
        "count_formula(j=Symbol)": strip.count_formula(sympy.Symbol("j")),
        "explicit_formula": rp.system("consecutive-k-out-of-n:F").explicit_formula(),
        "bounds": grid.bounds(0.9),
        "bounds()[name]": grid.bounds(0.9)["koutras"],
        "enclose": enclosure,
        "enclose().reliability": enclosure.reliability,
        "estimate": grid.estimate(0.9),
        "signature": line.signature(),
        "survival_signature": line.survival_signature([1, 2, 1, 2]),
        "importance": line.importance(0.9),
        "distribution": line.distribution("occurrences", 0.9),
        "lifetime": life,
        "lifetime().at": life.at(1),
        "lifetime().moments": life.moments(exact=True),
        # The rest of it is an mpmath number.
        "lifetime().mean_residual_life": SimpleNamespace(status=rest.status, digits=rest.digits),
        "joint_importance": line.joint_importance(0.9),
        "repairable": line.repairable(1, 10),
        "best_arrangement": line.best_arrangement(0.9),
        "curve": line.curve(p=[0.5, 0.9]),
        "least_p": line.least_p(0.9),
        "compare": comparison,
        "compare().crossings[i]": comparison.crossings[0],
        "check": report,
        "check().claims[i]": report.claims[0],
        "check().mismatches[i]": mismatch,
        "check().passed_over[i]": Omission("Table 1", "it has no headings"),
        "table": rp.table(strip, {"n": "2..3"}),
        "forecast": rp.forecast(line.working_counts),
        "sayed.table_recurrence": rp.papers.sayed.table_recurrence(strip),
        "yuge.formula": rp.papers.yuge.formula(2),
        "yuge.figure_2()[i]": rp.papers.yuge.figure_2([0.1], n=3)[0],
    }


def _modules():
    papers = [(f"rp.papers.{name}", getattr(rp.papers, name)) for name in rp.papers.__all__]
    return [("rp", rp), ("rp.plots", rp.plots), *papers]


def _members(thing):
    """The public attributes that this package gives an object."""
    own = [c for c in type(thing).__mro__ if c.__module__.startswith("reliapoly")]
    names = (
        [field.name for field in dataclasses.fields(thing)]
        if dataclasses.is_dataclass(thing)
        else []
    )
    names += [*getattr(thing, "__dict__", ()), *(name for c in own[::-1] for name in vars(c))]
    return [name for name in dict.fromkeys(names) if name[0] != "_" and name != "laws"]


def _parameters(call):
    if not callable(call) or isinstance(call, sympy.Basic):
        return None
    try:
        return list(inspect.signature(call).parameters.values())
    except ValueError:
        return None


def _spelled(parameter):
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return stars + parameter.name + default.replace("'", '"')


def _calls():
    """Each section of the reference, with the names and objects in it."""
    for prefix, module in _modules():
        yield prefix, [(name, getattr(module, name)) for name in module.__all__]
        if module is rp:
            line = rp.system(LINE)
            yield "System", [(name, getattr(line, name)) for name in sorted(_members(line))]


def _commands():
    return typer.main.get_command(app).commands.items()


def _keys(data, path):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}.{key}"
            yield from _keys(value, f"{path}.{key}")
    elif isinstance(data, list):
        for entry in data:
            yield from _keys(entry, f"{path}[]")


def _json(command):
    output = io.StringIO()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(output),
        contextlib.suppress(SystemExit),
    ):
        for name, text in FILES.items():
            Path(folder, name).write_text(text, "utf-8")
        words = (word.replace("FOLDER", folder) for word in command.split())
        main([*words, "--format", "json", "--quiet"])
    return json.loads(output.getvalue())


def promises():
    """One line for each thing that a user's program may rely on."""
    lines = {f"option {name}" for name in Options.__annotations__}
    members = [
        (f"{name}()", [(m, getattr(r, m)) for m in _members(r)]) for name, r in results().items()
    ]
    for prefix, things in (*_calls(), *members):
        for name, thing in things:
            lines.add(f"name {prefix}.{name}")
            for place, parameter in enumerate(_parameters(thing) or (), 1):
                by_name = parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
                lines.add(f"call {prefix}.{name} {'-' if by_name else place} {_spelled(parameter)}")
    for name, command in _commands():
        lines.update(
            f"flag {name} {flag}"
            for option in command.params
            for flag in option.opts
            if flag[0] == "-"
        )
    for command in COMMANDS:
        first, _, *rest = command.split()
        lines.update(
            _keys(_json(command), f"json {first}{'/' + rest[0] if first == 'measure' else ''} ")
        )
    return lines


def _summary(thing):
    documented = inspect.isroutine(thing) or inspect.isclass(thing) or inspect.ismodule(thing)
    text = (inspect.getdoc(thing) or "") if documented else ""
    return " ".join(text.partition("\n\n")[0].split()).replace("``", "`").replace("|", r"\|")


def _signature(name, thing):
    parameters = _parameters(thing)
    if parameters is None:
        return f"`{name}`"
    words = list(map(_spelled, parameters))
    first = next((i for i, p in enumerate(parameters) if p.kind == p.KEYWORD_ONLY), None)
    if first is not None:
        words.insert(first, "*")
    return f"`{name}({', '.join(words)})`"


def _flags(options):
    for option in options:
        help_text = re.sub(r"\s+", " ", getattr(option, "help", "") or "").replace("|", r"\|")
        names = option.opts if option.opts[0][0] == "-" else [option.metavar.strip("[]")]
        yield f"| `{'`, `'.join(names)}` | {help_text} |"


def reference():
    """The page of every public call and command."""
    lines = [
        "# Reference\n",
        "Everything that is public, from the docstrings; `help` and `--help` say more.",
        "Whatever is not listed here is private. `**options` stands for the keywords",
        ", ".join(f"`{name}`" for name in Options.__annotations__) + ";",
        "see [limits](values.md#limits).",
    ]
    for prefix, things in _calls():
        lines.append(f"\n## `{prefix}`\n")
        plain = [name for name, thing in things if not _summary(thing)]
        if plain:
            lines.append(f"Values: {', '.join(f'`{name}`' for name in plain)}.\n")
        lines.append("| Call | Gives |\n|---|---|")
        lines += [f"| {_signature(n, x)} | {_summary(x)} |" for n, x in things if n not in plain]
    lines.append("\n## Results\n\n| Of | Has |\n|---|---|")
    for name, result in results().items():
        members = (_signature(member, getattr(result, member)) for member in _members(result))
        lines.append(f"| `{name}` | {', '.join(members)} |")
    poly, bounds = (dict(_commands())[name].params for name in ("poly", "bounds"))
    shared = [option for option in poly[1:] if option.name in {other.name for other in bounds}]
    long = poly[poly.index(shared[-1]) + 1 :]
    table = "| Option | Meaning |\n|---|---|"
    lines += ["\n## Commands\n\nAll but `plot` take these:\n", table, *_flags(shared)]
    lines += ["\n`poly`, `eval`, `derive` and `table` also take these:\n", table, *_flags(long)]
    listed = {option.name for option in shared + long}
    for name, command in _commands():
        own = [option for option in command.params if name == "plot" or option.name not in listed]
        lines += [
            f"\n### `reliapoly {name}`\n",
            command.help.splitlines()[0],
            "",
            table,
            *_flags(own),
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    recorded = set(RECORD.read_text("utf-8").splitlines()) if RECORD.exists() else set()
    RECORD.write_text("\n".join(sorted(recorded | promises())) + "\n", "utf-8")
    REFERENCE.write_text(reference(), "utf-8")
