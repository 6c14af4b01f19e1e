"""Every planner has the same shape: its rooms, its typed settings, and plain code."""

import ast
import dataclasses
import inspect
import pickle
import typing
from datetime import timedelta
from importlib import import_module
from pathlib import Path

import pytest
import railgraph
from railgraph import InputError, deadhead, example, fleet
from railgraph.crossplanner.planners import PLANNERS

PACKAGE = Path(railgraph.__file__).parent
SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
MILP_PLANNERS = [name for name in PLANNERS if name != "rakes"]


def public_functions():
    yield railgraph.compare_models
    for name in PLANNERS:
        planner = import_module(f"railgraph.{name}")
        yield from filter(inspect.isfunction, (getattr(planner, key) for key in planner.__all__))


def own_parameters(function):
    return inspect.signature(inspect.unwrap(function)).parameters.values()


FORWARDING = [
    function
    for function in public_functions()
    if any(each.kind is each.VAR_KEYWORD for each in own_parameters(function))
]
every_forwarding = pytest.mark.parametrize(
    "function", FORWARDING, ids=lambda function: f"{function.__module__}.{function.__name__}"
)


@every_forwarding
def test_help_and_type_checkers_see_the_same_keywords(function):
    *named, rest = own_parameters(function)
    annotation = rest.annotation
    if isinstance(annotation, str):
        annotation = eval(annotation, inspect.unwrap(function).__globals__)
    assert typing.get_origin(annotation) is typing.Unpack
    (keywords,) = typing.get_args(annotation)
    shown = inspect.signature(function).parameters
    assert shown.keys() - {each.name for each in named} == keywords.__annotations__.keys()
    assert all(
        shown[name].default is not inspect.Parameter.empty for name in keywords.__annotations__
    )


@every_forwarding
def test_a_misspelt_setting_is_refused_before_any_work_with_the_nearest_name(function):
    name = max(inspect.signature(function).parameters, key=len)
    with pytest.raises(InputError, match=f'did you mean "{name}"') as caught:
        function(None, **{name[:2] + name[3:]: 1})
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize("name", PLANNERS)
def test_solve_shows_every_setting_with_its_default(name):
    planner = import_module(f"railgraph.{name}")
    for function in (planner.solve, planner.read_plan):
        shown = inspect.signature(function).parameters
        for field in dataclasses.fields(planner.Settings):
            assert shown[field.name].default == field.default
    for call in (planner.Settings, lambda **wrong: planner.solve(None, **wrong)):
        with pytest.raises(InputError, match=r'"zzz" is not a setting of .*; it takes'):
            call(zzz=1)


def test_guarded_functions_and_their_errors_can_go_to_other_processes():
    assert pickle.loads(pickle.dumps(fleet.solve)) is fleet.solve
    with pytest.raises(TypeError) as caught:
        fleet.solve(fleet.read(example("line-3500")), turnaround=420)
    assert 'did you mean "turnaround_s"' in str(pickle.loads(pickle.dumps(caught.value)))


@pytest.mark.parametrize("name", MILP_PLANNERS)
def test_every_family_of_constraints_is_one_short_function_with_its_equation(name):
    folder = PACKAGE.joinpath(*name.split("."), "milp" if name == "rotations" else "")
    tree = SOURCES[folder / "formulation.py"]
    functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    families = [
        function
        for function in functions
        if not function.name.startswith("_") and "program.require(" in ast.unparse(function)
    ]
    assert families
    for function in families:
        text = ast.get_docstring(function)
        assert any(sign in text for sign in "=≤≥<") or "at most" in text, function.name
        assert function.end_lineno - function.lineno < 30, function.name


def everywhere(kind):
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, kind):
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}", node


def lines_of_code(function):
    docstring = ast.get_docstring(function, clean=False) or ""
    return function.end_lineno - function.lineno - docstring.count("\n")


def test_no_function_is_longer_than_sixty_lines():
    functions = everywhere(ast.FunctionDef)
    assert [place for place, node in functions if lines_of_code(node) >= 60] == []


def test_no_assignment_joins_separate_things():
    joined = [
        place
        for place, node in everywhere(ast.Assign)
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    ]
    assert joined == []


@pytest.mark.parametrize("name", PLANNERS)
def test_every_duration_may_carry_its_unit_or_be_a_timedelta(name):
    settings = import_module(f"railgraph.{name}").Settings
    for field in dataclasses.fields(settings):
        if field.name.endswith(("_s", "_days")):
            amount = 600 if field.name.endswith("_s") else 600 / 86_400
            plain = settings(**{field.name: amount})
            assert settings(**{field.name: "10min"}) == plain
            assert settings(**{field.name: timedelta(minutes=10)}) == plain
            with pytest.raises(InputError, match=f"{field.name} must be .* not '10 minuets'"):
                settings(**{field.name: "10 minuets"})


def test_so_may_a_time_limit_and_the_values_of_a_study():
    problem = deadhead.read(example("chongqing-line-3"))
    periods = ["90min", timedelta(hours=2)]
    rows = deadhead.period_study(problem, periods, timetable=False, time_limit_s="1min")
    assert rows["period_s"].to_list() == [5400, 7200]
