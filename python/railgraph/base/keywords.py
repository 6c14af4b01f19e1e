"""Keeps keyword arguments visible to ``help()``, and names the nearest to a misspelt one."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ParamSpec, TypeVar

from railgraph.base.wording import listing, suggestion
from railgraph.errors import SettingError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Class = TypeVar("_Class", bound=type)


def known_keywords(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make the function refuse an unknown keyword with a :class:`SettingError`."""
    return _guarded(function, inspect.signature(function), function.__name__)


def known_fields(settings: _Class) -> _Class:
    """The same for a dataclass of settings."""
    initialise = vars(settings)["__init__"]
    guarded = _guarded(initialise, inspect.signature(initialise), settings.__name__)
    setattr(settings, "__init__", guarded)  # noqa: B010 - mypy refuses the plain assignment
    return settings


def forwards_to(
    target: Callable[..., object], *, without: Sequence[str] = ()
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Spell out a function's ``**keywords`` as the keyword-only arguments of ``target``.

    Type checkers read them from the function's ``Unpack[...]``; ``help()`` and the check of
    unknown names read them from here, with the target's own defaults.
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        taken = {*without, *(each.name for each in own)}
        forwarded = [
            each
            for each in inspect.signature(target).parameters.values()
            if each.kind is each.KEYWORD_ONLY and each.name not in taken
        ]
        return _guarded(function, signature.replace(parameters=own + forwarded), function.__name__)

    return decorate


def _guarded(
    function: Callable[_Arguments, _Result], signature: inspect.Signature, owner: str
) -> Callable[_Arguments, _Result]:
    known = [name for name in signature.parameters if name != "self"]

    @functools.wraps(function)
    def guarded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        _refuse_unknown(keywords, known, owner)
        return function(*arguments, **keywords)

    vars(guarded)["__signature__"] = signature
    return guarded


def _refuse_unknown(names: Iterable[str], known: Sequence[str], owner: str) -> None:
    for name in names:
        if name not in known:
            advice = suggestion(name, known, 0.6) or f"; it takes {listing(known, 30)}"
            raise SettingError(f'"{name}" is not a setting of {owner}{advice}')


def filled(settings: Callable[..., _Result], keywords: Mapping[str, object]) -> _Result:
    """Settings from keywords. These take durations in any form, and the fields are plain numbers."""
    return settings(**keywords)
