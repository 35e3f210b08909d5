"""Real histories that ship with the package. CREDITS.md beside them has the licence."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files
from types import MappingProxyType

from srgm.history import History
from srgm.reading import read


@dataclass(frozen=True)
class Sample:
    title: str
    contents: str
    credit: str
    options: Mapping[str, object] = field(default_factory=dict)


SAMPLES = MappingProxyType(
    {
        "ohba": Sample(
            "Ohba", "Weekly faults with CPU hours", "A PL/I database application, published by Ohba (1984)."
        ),
        "ntds": Sample(
            "NTDS",
            "26 failure times, in days",
            "The Naval Tactical Data System, published by Jelinski and Moranda (1972).",
        ),
        "sys1": Sample(
            "Musa's sys1",
            "136 failure times, in seconds",
            "Collected by John Musa; from pysrat (MIT licence, Hiroyuki Okamura).",
            {"end": 91208},
        ),
        "dmetrics1": Sample(
            "dmetrics1",
            "Daily faults with coverage",
            "Printer control software; from pysrat (MIT licence, Hiroyuki Okamura).",
        ),
    }
)


def sample(name: str) -> History:
    """One of the shipped histories: ohba, ntds, sys1 or dmetrics1."""
    if name not in SAMPLES:
        raise ValueError(f"There is no sample {name!r}. The samples are: {', '.join(SAMPLES)}.")
    data = (files(__name__) / f"{name}.csv").read_bytes()
    return replace(read(data, name=name, **SAMPLES[name].options), notes=())
