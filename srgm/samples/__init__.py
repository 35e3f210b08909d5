"""Histories that ship with the package. CREDITS.md beside them has the licence."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from types import MappingProxyType

from srgm.data.history import History
from srgm.data.selection import Selection
from srgm.messages import Refusal, say
from srgm.reading import ReadOptions, interpret
from srgm.selecting.select import select
from srgm.selecting.selection import Source


@dataclass(frozen=True)
class Sample:
    title: str
    contents: str
    credit: str
    options: Mapping[str, object] = field(default_factory=dict)


SAMPLES = MappingProxyType(
    {
        "tracker": Sample(
            "Jira export and test sheet",
            "Made up: two versions, a test sheet, and a component that is getting worse",
            "Made up, in the form of a Jira export with its test sheet.",
        ),
        "effort": Sample(
            "Weekly faults and test hours",
            "Made up: 30 weeks of faults, with hours of three activities",
            "Made up: simulated from a known surface, with α = 0.45.",
        ),
        "ohba": Sample(
            "Ohba's PL/I database",
            "19 weeks of faults, with CPU hours",
            "A PL/I database application, published by Ohba (1984).",
        ),
        "ntds": Sample(
            "NTDS failure times",
            "26 failures, in days",
            "The Naval Tactical Data System, published by Jelinski and Moranda (1972).",
        ),
        "sys1": Sample(
            "Musa's System 1",
            "136 failure times, in seconds",
            "Collected by John Musa; from pysrat (MIT licence, Hiroyuki Okamura).",
            {"end": 91208},
        ),
        "dmetrics1": Sample(
            "Printer software with coverage",
            "20 days of faults, with coverage and test cases",
            "Printer control software; from pysrat (MIT licence, Hiroyuki Okamura).",
        ),
        "kimura": Sample(
            "Kimura's curve, made up",
            "4,140 faults in 42 months",
            "Made up from the estimates of Kimura, Yamada and Osaki (1992). These are not their data.",
        ),
        "furuyama": Sample(
            "Furuyama's curve, made up",
            "990 of 1,000 faults in 20 weeks",
            "Made up from Furuyama's manifold model, with h = 0.5 and g = 5.",
        ),
        "inoue": Sample(
            "Inoue's surface, made up",
            "24 weeks of faults, with coverage",
            "Made up from the estimates of Inoue and Yamada (2008). These are not their data.",
        ),
    }
)
# These stand in for a paper's data, and are offered with that paper.
OF_PAPERS = ("kimura", "furuyama", "inoue")


def sample(name: str) -> History:
    """One of the histories that ship with the package.

    Parameters:
        name: "tracker", "effort", "ohba", "ntds", "sys1" or "dmetrics1"; or one made up from a paper's
            estimates: "kimura", "furuyama" or "inoue".
    Returns: A `History`.

    >>> srgm.sample("ohba")
    <History: 328 faults in 19 periods, until 19>
    """
    return replace(select(sample_source(name), Selection()), notes=())


@cache
def sample_source(name: str) -> Source:
    if name not in SAMPLES:
        raise Refusal(say("unknown_sample", name=name, known=", ".join(SAMPLES)))
    paths = (files(__name__) / f"{name}{part}.csv" for part in ("", "_tests"))
    data = [path.read_bytes() for path in paths if path.is_file()]
    source = interpret(data, ReadOptions.from_mapping(SAMPLES[name].options)).source
    assert source is not None
    return replace(source, notes=())
