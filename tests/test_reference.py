"""Every public function, class and method has a full docstring, and its examples run."""

import dataclasses
import doctest
import inspect
import re
import typing

import matplotlib.pyplot as plt
import pytest
import railgraph


def exported(module):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from exported(member)
        else:
            yield member


def parameters(member):
    own = inspect.signature(inspect.unwrap(member)).parameters
    return [name for name in own if name not in ("self", "cls") and not name.startswith("_")]


def methods_with_arguments(kind):
    for name, method in inspect.getmembers(kind, inspect.isroutine):
        is_ours = (getattr(method, "__module__", None) or "").startswith("railgraph")
        if is_ours and not name.startswith("_") and parameters(method):
            yield getattr(method, "__func__", method)


EXPORTED = list(dict.fromkeys(exported(railgraph)))
CLASSES = list(filter(inspect.isclass, EXPORTED))
METHODS = dict.fromkeys(method for kind in CLASSES for method in methods_with_arguments(kind))
FUNCTIONS = [*filter(inspect.isfunction, EXPORTED), *METHODS]


def full_name(member):
    return f"{member.__module__.removeprefix('railgraph.')}.{member.__qualname__}"


def described(member, section):
    """The names that a section of the docstring lists."""
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(member), re.M | re.S)
    headings = re.findall(r"^\**(\S.*)\n    \S", found[1], re.M) if found else []
    return {name for heading in headings for name in heading.split(", ")}


@pytest.mark.parametrize("function", FUNCTIONS, ids=full_name)
def test_a_function_describes_its_parameters_and_its_result(function):
    """A function's ``**keywords`` may be described together, or one by one."""
    signature = inspect.signature(function)
    own = set(parameters(function))
    listed = described(function, "Parameters")
    spec = inspect.getfullargspec(inspect.unwrap(function))
    keywords = set(signature.parameters) - own
    if spec.varkw and spec.varkw not in listed:
        keywords = set(typing.get_args(spec.annotations[spec.varkw])[0].__annotations__)
        assert listed == own - {spec.varkw} | keywords
    else:
        assert own <= listed <= own | keywords
    assert bool(described(function, "Returns")) == (
        signature.return_annotation not in (None, "None")
    )


@pytest.mark.parametrize("kind", CLASSES, ids=full_name)
def test_a_class_describes_its_fields(kind):
    if dataclasses.is_dataclass(kind):
        fields = {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"}
        inherited = (
            described(railgraph.Result, "Attributes")
            if issubclass(kind, railgraph.Result)
            else set()
        )
        assert fields == described(kind, "Attributes") | inherited
    elif not issubclass(kind, Exception):
        assert set(parameters(kind)) == described(kind, "Parameters")


@pytest.mark.parametrize("member", [*CLASSES, *FUNCTIONS], ids=full_name)
def test_the_examples_run_and_print_what_they_show(member, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(member.__doc__, {}, full_name(member), None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    plt.close("all")
    assert attempted
    assert not failed
