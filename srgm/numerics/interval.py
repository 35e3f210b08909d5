"""An interval estimate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    """An open end is infinite, or the end of the parameter's own range."""

    low: float
    high: float
