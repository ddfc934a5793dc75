"""Marks the numerical functions in which a profile finds the time. A driver may put a compiled *twin* in place of each.

The function as it is written is the reference: live sensors run it, and tests hold its twin to it.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from types import MappingProxyType
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Twins = Mapping[Callable[..., Any], Callable[..., Any]]

_twins: ContextVar[Twins] = ContextVar("twins", default=MappingProxyType({}))


def hot(plain: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(plain)
    def either(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        result: Result = _twins.get().get(either, plain)(*arguments, **named)
        return result

    return either


@contextmanager
def using(twins: Twins) -> Iterator[None]:
    """For this thread alone."""
    token = _twins.set(twins)
    try:
        yield
    finally:
        _twins.reset(token)
