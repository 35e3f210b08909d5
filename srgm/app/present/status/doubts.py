"""A doubt with its tickets, and with the flags that settle it."""

import shlex
from collections.abc import Mapping
from typing import Any

from srgm.messages.doubt import Doubt
from srgm.messages.quoting import counted

_MOST_TICKETS = 8
_SINGULAR = {"states": "state", "types": "type", "results": "result", "groups": "group"}


def with_tickets(doubt: str) -> str:
    """Its sentence, and the keys of its first tickets. This is not for what others will see."""
    keys = doubt.tickets if isinstance(doubt, Doubt) else ()
    if not keys:
        return doubt
    more = f" and {counted(len(keys) - _MOST_TICKETS, 'other')}" if len(keys) > _MOST_TICKETS else ""
    return f"{doubt} See {', '.join(keys[:_MOST_TICKETS])}{more}."


def flag_for(option: str) -> str:
    """The flag that gives an option of `srgm.read`."""
    return "--" + _SINGULAR.get(option, option).replace("_", "-")


def flags_to_settle(doubt: Doubt) -> list[str]:
    """For each remedy that flags can give, those flags as a shell takes them."""
    return [flags for remedy in doubt.remedies if (flags := _as_flags(remedy.options))]


def _as_flags(options: Mapping[str, Any]) -> str:
    arguments = []
    for option, value in options.items():
        flag = flag_for(option)
        if isinstance(value, bool):
            arguments.append(flag if value else f"--no-{flag[2:]}")
        elif isinstance(value, Mapping):
            arguments += [each for name, meaning in value.items() for each in (flag, f"{name}={meaning}")]
        elif option in ("severity_order", "severe", "days_off"):
            arguments += [flag, ",".join(map(str, value))]
        elif value is not None:
            values = value if isinstance(value, tuple | list) else [value]
            arguments += [each for item in values for each in (flag, str(item))]
    return shlex.join(arguments)
