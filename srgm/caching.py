"""Every cache of results. A server shares them between its visitors, so they follow three rules.

A function is handed a history's `bare` form, which is also its key. It can therefore neither depend on what
the key leaves out, nor hand one visitor's titles or doubts to another. The arrays of a result are read-only.
And each cache keeps a fixed number of entries.
"""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from srgm.data.history import History

ENTRIES = 32

Function = TypeVar("Function", bound=Callable[..., Any])

_caches: list[Any] = []


def remembered(function: Function, entries: int = ENTRIES) -> Function:
    """Cache a function whose arguments are hashable, and all that its result depends on."""
    cache = _cache(lambda *given, **named: _read_only(function(*given, **named)), entries)

    @wraps(function)
    def shared(*given: Any, **named: Any) -> Any:
        return cache(*map(_bare, given), **{name: _bare(value) for name, value in named.items()})

    vars(shared).update(cache_info=cache.cache_info)
    return cast(Function, shared)


def remembered_for_owner(function: Function) -> Function:
    """Cache a function that needs all that was said of its first argument. Only that very object finds it."""
    cache = _cache(lambda _identity, *given: _read_only(function(*given)), ENTRIES)
    return cast(Function, wraps(function)(lambda data, *rest: cache(id(data), data, *rest)))


def forget_all() -> None:
    for cache in _caches:
        cache.cache_clear()


def _cache(function: Callable[..., Any], entries: int) -> Any:
    _caches.append(lru_cache(entries)(function))
    return _caches[-1]


def _bare(value: object) -> object:
    return value.bare if isinstance(value, History) else value


def _read_only(result: Any) -> Any:
    waiting, seen = [result], set()
    while waiting:
        if id(value := waiting.pop()) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        elif isinstance(value, tuple | list | dict):
            waiting += value.values() if isinstance(value, dict) else value
        elif is_dataclass(value):
            waiting += vars(value).values()
    return result
