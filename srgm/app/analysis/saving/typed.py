"""Records to plain JSON values, and back, each checked against its annotation."""

import math
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from srgm.messages import Refusal, say
from srgm.reading import ReadOptions

Document = dict[str, Any]

_MAX_TEXT = 4000
_hints_of = cache(get_type_hints)


def plain(value: Any, brief: bool = False) -> Any:
    """The value as JSON holds it. A `brief` record leaves out the fields that are empty, as by default."""
    if is_dataclass(value):
        given = {}
        for each in fields(value):
            held = getattr(value, each.name)
            # A reading option that was not given is the reader's to guess, in every release.
            may_go = isinstance(value, ReadOptions) or (brief and not held)
            if not (may_go and held == each.default):
                given[each.name] = plain(held, brief)
        return given
    if isinstance(value, tuple):
        return [plain(item, brief) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def record(kind: Any, content: Document, **known: object) -> Any:
    """Build a record from its document.

    A field that a later format added has a default, which earlier documents take.
    """
    hints = _hints_of(kind)
    wanted = [each for each in fields(kind) if each.name not in known]
    given = [each.name for each in wanted if each.name in content or each.default is MISSING]
    return kind(**known, **{name: setting(content, name, hints[name]) for name in given})


def setting(content: Document, name: str, kind: Any, default: Any = MISSING) -> Any:
    """The value as that type, or a Refusal that names the setting."""
    if name in content:
        return _typed(kind, content[name], name)
    if default is MISSING:
        raise Refusal(say("setting_missing", name=name))
    return default


def unusable(name: str) -> Refusal:
    return Refusal(say("setting_unusable", name=name))


def _typed(kind: Any, value: Any, name: str) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        *others, last = (each for each in arguments if each is not NoneType)
        if value is None and NoneType in arguments:
            return None
        for each in others:
            with suppress(Refusal):
                return _typed(each, value, name)
        return _typed(last, value, name)
    if is_dataclass(kind) and kind is not ReadOptions and isinstance(value, dict):
        return record(kind, value)
    if origin is tuple and isinstance(value, list):
        kinds = arguments[:1] * len(value) if arguments[-1] is Ellipsis else arguments
        if len(kinds) == len(value):
            return tuple(_typed(each, item, name) for each, item in zip(kinds, value, strict=True))
    if origin is Literal and value in arguments:
        return value
    return _scalar(kind, value, name)


def _scalar(kind: Any, value: Any, name: str) -> Any:
    with suppress(ValueError, OverflowError):
        if kind is ReadOptions and isinstance(value, dict):
            return ReadOptions.from_mapping(value)
        if kind is date and isinstance(value, str):
            return date.fromisoformat(value)
        if kind is float and type(value) in (int, float) and math.isfinite(value):
            return float(value)
        if type(value) is kind is str and len(value) <= _MAX_TEXT:
            # Encoding refuses the half characters that JSON can spell and no page can show.
            return value.encode().decode()
    if type(value) is kind and (kind in (bool, dict, list) or (kind is int and abs(value) < 2**53)):
        return value
    raise unusable(name)
