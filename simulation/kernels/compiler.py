"""Compiles a function with numba when it is first called, and keeps the result on disk.

A kernel may call any plain function that numba can compile. It should be given the same types every time, and should
have its constants imported by name, so that a change to one is noticed.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import cache, wraps
from hashlib import sha256
from types import FunctionType
from typing import Any

import numpy as np

from protocol.hot import Arguments, Result

# Division by zero gives what numpy would, and a wrong index is an error and not a crash.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "boundscheck": True}
_BORROWERS: set[object] = set()


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def run(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        result: Result = compiled(function)(*arguments, **named)
        return result

    return run


def borrows(helper: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a helper that is given arrays, and makes and returns none.

    numba would otherwise count references to each of them at every call, which can take longer than the work.
    """
    _BORROWERS.add(helper)
    return helper


@cache
def compiled(function: FunctionType) -> Any:
    import numba  # slow to import

    ingredients = list(_ingredients(function))
    for each in ingredients[1:]:
        if isinstance(each, FunctionType):
            _let_kernels_call(each)
    # numba would not notice a change in another file, but it does file its results by the function's name.
    recipe = "".join(inspect.getsource(each) if callable(each) else repr(each) for each in ingredients)
    function.__qualname__ = f"{function.__name__}_{sha256(f'{recipe}{_OPTIONS}'.encode()).hexdigest()[:12]}"
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # there is no folder that it may write to
        return numba.njit(function, **_OPTIONS)


@cache
def _let_kernels_call(function: FunctionType) -> None:
    from numba.extending import register_jitable

    register_jitable(_nrt=function not in _BORROWERS, **_OPTIONS)(function)


def _ingredients(function: FunctionType) -> Iterator[object]:
    """The function, and all the functions and constants that would be compiled into it."""
    yield function
    for name in function.__code__.co_names:
        match function.__globals__.get(name):
            case FunctionType() as helper:
                yield from _ingredients(helper)
            case np.ndarray() as array:
                yield array.tolist()
            case int() | float() | tuple() as constant:
                yield constant
            case type() as record:
                yield getattr(record, "_fields", ())
