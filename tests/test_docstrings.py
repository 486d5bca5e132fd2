"""Every public docstring has the sections of the NumPy style, and leaves out no name."""

import functools
import inspect
import re

import interface
import pytest

import reliapoly as rp


def sections(thing):
    """The text under each heading of an object's own docstring. The definition is under ""."""
    text = inspect.cleandoc(thing.__doc__ or "")
    definition, *rest = re.split(r"^(\w[\w ]*)\n-{4,}\n", text, flags=re.MULTILINE)
    return {"": definition, **dict(zip(rest[::2], rest[1::2], strict=True))}


def described(section):
    """The names in a section that have a description under them."""
    lines = re.findall(r"^(\S.*)\n +\S", section, flags=re.MULTILINE)
    return {name.strip(" *\\") for line in lines for name in line.partition(":")[0].split(",")}


def faults_of_call(call):
    found, is_class = sections(call), inspect.isclass(call)
    is_error = is_class and issubclass(call, Exception)
    names = set() if is_error else set(inspect.signature(call).parameters) - {"self"}
    if call is rp.papers.yuge.C:  # SymPy gives all of its functions the signature (*args).
        names = {"x", "y"}
    listed = described(found.get("Parameters", ""))
    faults = [f"the parameter {name} is not described" for name in sorted(names - listed)]
    faults += [f"there is no parameter {name}" for name in sorted(listed - names)]
    faults += ["no definition"] * (not found[""].strip())
    faults += ["no Returns"] * (not is_class and not found.get("Returns", "").strip())
    return faults + ["no Examples"] * (">>>" not in found.get("Examples", ""))


def faults_of_object(name, thing, attributes):
    """Methods are held to the sections of a call, and properties need a docstring of their own."""
    for member in interface._members(thing):
        static = inspect.getattr_static(type(thing), member, None)
        if isinstance(static, property | functools.cached_property):
            if not static.__doc__:
                yield f"{name}.{member}: no definition"
        elif inspect.isfunction(method := getattr(static, "__func__", static)):
            yield from (f"{name}.{member}: {fault}" for fault in faults_of_call(method))
        elif member not in described(sections(type(thing)).get(attributes, "")):
            yield f"{name}.{member}: not among the {attributes}"


def public_calls():
    for prefix, module in interface._modules():
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing) or inspect.isroutine(thing):
                yield pytest.param(thing, id=f"{prefix}.{name}")


@pytest.mark.parametrize("call", [*public_calls(), rp.StateRule.step, rp.StateRule.is_met])
def test_a_public_function_or_class_has_its_sections(call):
    assert faults_of_call(call) == []


def test_every_method_of_a_system_has_its_sections():
    assert list(faults_of_object("System", rp.system(interface.LINE), "Parameters")) == []


def test_every_result_describes_its_attributes_and_methods():
    results = {type(result): result for result in interface.results().values()}
    faults = [
        fault
        for cls, result in results.items()
        if cls.__module__.startswith("reliapoly")
        for fault in faults_of_object(cls.__name__, result, "Attributes")
    ]
    assert faults == []


def test_a_docstring_that_lacks_a_part_is_noticed():
    def call(n, k):
        """
        Parameters
        ----------
        n, m
            Two sizes.
        """

    assert faults_of_call(call) == [
        "the parameter k is not described",
        "there is no parameter m",
        "no definition",
        "no Returns",
        "no Examples",
    ]
