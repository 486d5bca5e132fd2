"""Writes docs/api/, the pages that show the docstring of every public call and result.

What is public is taken from tests/interface.py, which also keeps the record of the interface.
"""

import inspect
import re
import sys

from markdown_pages import DOCS, write_folder

import reliapoly as rp

sys.path.append(str(DOCS.parent / "tests"))
import interface


def heading(title):
    return f"{title}\n{'=' * len(title)}\n\n"


def class_entry(path, cls, members):
    """A class with those of its members that have a docstring. Its own describes its fields."""
    shown = [name for name in members if hasattr(inspect.getattr_static(cls, name, 0), "__get__")]
    options = f"   :members: {', '.join(shown)}\n   :inherited-members:\n" if shown else ""
    return f".. autoclass:: {path}\n{options}\n"


def entry(path, thing):
    if inspect.isclass(thing):
        own = [base for base in thing.__mro__ if base.__module__.startswith("reliapoly")]
        names = {name for base in own for name in vars(base) if not name.startswith("_")}
        # The methods of a rule serve the engine, but for those that a user's own rule defines.
        members = names if thing is rp.System else names & {"step", "is_met"}
        return class_entry(
            path, thing, sorted(members) if thing in (rp.System, rp.StateRule) else []
        )
    return f".. autofunction:: {path}\n\n" if inspect.isroutine(inspect.unwrap(thing)) else ""


def module_page(title, module, path):
    entries = (entry(path + name, getattr(module, name)) for name in module.__all__)
    return heading(title) + (inspect.getdoc(module) or "") + "\n\n" + "".join(entries)


def results_page():
    calls, samples = {}, {}
    for call, result in interface.results().items():
        if type(result).__module__.startswith("reliapoly"):
            calls.setdefault(type(result), []).append(f"``{call}``")
            samples[type(result)] = result
    text = heading("Results") + "These objects are returned by calls, and never built directly. "
    text += "Their attributes are public, but the modules that define them are not.\n\n"
    for cls in sorted(calls, key=lambda cls: cls.__name__):
        members = interface._members(samples[cls])
        text += class_entry(f"{cls.__module__}::{cls.__qualname__}()", cls, members)
        text += f"   Given by {', '.join(calls[cls])}.\n"
        if members:
            text += f"   It has {', '.join(f'``{name}``' for name in members)}.\n"
        text += "\n"
    return text


def write_pages(app):
    things = {name: getattr(rp, name) for name in rp.__all__}

    def page(title, belongs):
        chosen = (entry(f"reliapoly::{name}", x) for name, x in things.items() if belongs(x))
        return heading(title) + "".join(chosen)

    def is_error(thing):
        return inspect.isclass(thing) and issubclass(thing, Exception)

    pages = {
        "functions": page("Functions", inspect.isroutine),
        "system": page("System", lambda x: x is rp.System),
        "rules": page(
            "Rules and laws of components",
            lambda x: inspect.isclass(x) and x is not rp.System and not is_error(x),
        ),
        "results": results_page(),
        "plots": module_page("rp.plots", rp.plots, "reliapoly::plots."),
    }
    for name in rp.papers.__all__:
        module = getattr(rp.papers, name)
        pages[name] = module_page(f"rp.papers.{name}", module, f"{module.__name__}::")
    pages["errors"] = page("Errors", is_error)
    pages["index"] = (
        heading("Python calls in full")
        + "The docstring of every public call. The examples assume ``import reliapoly as rp``,\n"
        + "and that the object which they describe has been imported.\n\n"
        + ".. toctree::\n   :maxdepth: 1\n\n"
        + "".join(f"   {name}\n" for name in pages)
    )
    write_folder(DOCS / "api", {f"{name}.rst": text for name, text in pages.items()})


def keep_bars(app, what, name, thing, options, lines):
    """In these docstrings |c| is the size of a set, which Sphinx would take for a substitution."""
    for i, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            break
        lines[i] = re.sub(r"``.*?``|(\|[^|\s]+\|)", lambda m: "\\" * bool(m[1]) + m[0], line)


def setup(app):
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("builder-inited", write_pages)
    return {"parallel_read_safe": True}
