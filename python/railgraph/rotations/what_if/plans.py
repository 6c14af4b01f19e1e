"""The plans that a further question may start from."""

from pathlib import Path

from railgraph.errors import InputError
from railgraph.rotations.check import check
from railgraph.rotations.plan import Plan


def rotation_plan(plan: object, name: str) -> Plan:
    """The plan, unless it is none of rotations."""
    if not isinstance(plan, Plan):
        advice = "; railgraph.load reads a saved one" if isinstance(plan, str | Path) else ""
        raise InputError(f"{name} must be one of rotations{advice}")
    return plan


def sound_plan(given: object, purpose: str) -> Plan:
    """The same, unless it breaks a rule."""
    plan = rotation_plan(given, "the plan")
    if plan.status in ("unchecked", "invalid") and (violations := check(plan.problem, plan)):
        raise InputError(f"a plan that breaks a rule cannot be {purpose}; {violations[0]}")
    return plan
