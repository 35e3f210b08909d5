"""One cell's text to the parts of a date. The order of day and month is a matter for the whole column."""

import pickle
import re
import tomllib
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from babel import localedata

_WORDS = tomllib.loads((files(__package__) / "date_words.toml").read_text(encoding="utf-8"))
# These languages' months are known even without a year, and by their first three or four letters. Among all
# languages too many words are months, and loading them takes a second, so the rest need a whole date.
_COMMON = ("en", "de", "fr", "es", "pt", "it", "nl", "ru", "zh", "ja", "ko")


def _plain(text: str) -> str:
    if text.isascii():
        return text
    text = re.sub(r"[\u0300-\u036f\u200e\u200f]", "", unicodedata.normalize("NFKD", text)).replace("ı", "i")
    return re.sub("[‐–−]", "-", unicodedata.normalize("NFC", text))


def _any_of(spellings: Iterable[str]) -> str:
    # Arrow sees a cell as it was saved, perhaps with Korean syllables taken apart.
    words = {unicodedata.normalize(form, _plain(word)) for word in spellings for form in ("NFC", "NFD")}
    return "|".join(word.replace(".", r"\.?\s?") for word in sorted(words, key=lambda w: (-len(w), w)))


_MORNING, _AFTERNOON = _any_of(_WORDS["morning"]), _any_of(_WORDS["afternoon"])
_BESIDE_CLOCK = _any_of(_WORDS["morning"] + _WORDS["afternoon"] + _WORDS["clock"])
# Written so that both Arrow (for a whole column at once) and Python accept it.
CLOCK = (
    rf"(?i)(?:[T_:]|,?\s+(?:at\s+|-\s+)?)(?:(?:{_BESIDE_CLOCK})\s*)?\d\d?"
    r"(?::\d\d(?::\d\d(?:[.,]\d+)?)?|\s?h\s?\d\d|[時时点시]\s?\d\d?[分분](?:\s?\d\d?[秒초])?)"
    rf"\s*(?:(?:{_BESIDE_CLOCK})(?:\s|$))?\s*(?:z|[a-z]{{2,5}})?\s*(?:[+-]\d\d?:?(?:\d\d)?)?"
    r"(?:\s+[a-z]{3,4}\b)?(?:\s*[(\[][^)\]]*[)\]])?"
).replace(r"\s", "[ \t\u00a0\u202f\u3000]")
_CLOCK = re.compile(CLOCK)
_HALF_DAY = re.compile(rf"(?i)(?<![a-z])(?:{_MORNING}|(?P<afternoon>{_AFTERNOON}))(?![a-z])")
# A year, or two numbers. Most text has neither, and is spared the rest.
_MAY_BE_DATE = re.compile(r"\d{4}|\d\D+\d")
_MAY_HAVE_CLOCK = re.compile(r"\d(?:[:時时点시]| ?h ?\d)")
_FILLER = re.compile(
    r"\([^)]{1,9}\)|[月火水木金土日]曜日?|(?:星期|[周週])[一二三四五六日天]|.요일"
    r"|\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?"
    r"|^(?:week (?:of|ending|commencing)|w/[ce])\b|(?<=\d)(?:st|nd|rd|th|er|\.?o)\b|(?<=\d)г\.?"
    rf"|(?<=\S) (?:{_any_of(_WORDS['fillers'])})\b\.?(?= |$)"
)
_WORD = re.compile(r"[^\s\d_.,،/'’-]+")
# The Western year before the first year of each Japanese era.
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988}
_FIELDS = {"Y": r"(?P<year>\d{4})", "E": r"(?P<year>\d{4}|\d\d)", "C": r"(?P<year>(?:19|20)\d\d)"}
_FIELDS |= {"M": r"(?P<month>\d\d?)", "D": r"(?P<day>\d\d?)", "N": r"(?P<number>\d\d?)"}
# Spellings that leave no doubt of the order. Without a day, they mean the first of the period.
_ORDERED = [
    re.compile(spelling.translate(str.maketrans(_FIELDS)))
    for spelling in (
        r"E ?[年년] ?M ?[月월]度? ?(?:D ?[日일]週?)?",
        r"Y ?[-/.] ?M ?[-/.] ?D\.?",
        r"Y(?=\d{4}t)MDt\d+z?",
        r"D[-/ ]M ?[月월][-/ ]E",
        r"Y[-/ ]M[月월][-/ ]D",
        r"(?:ngay )?D th(?:an)?g M,? (?:nam )?Y",
        r"C[-/m](?!1[3-9]|[2-9]\d)M",
        r"(?!1[3-9]|[2-9]\d)M[-/]C",
        r"Y[- /]?(?P<unit>q|[ck]?w) ?N",
        r"(?P<unit>q|[ck]?w|week) ?N[- /,]+Y",
    )
]


class Parts(NamedTuple):
    """With `ordered`, the numbers are year, month and day; otherwise they stand as they were written."""

    numbers: tuple[int, int, int]
    ordered: bool = True
    dotted: bool = False
    # The words in the date, if one of them is the month.
    words: tuple[str, ...] = ()


class _Language(NamedTuple):
    months: dict[str, int]
    weekdays: set[str]
    # The other words that its dates are written with.
    fillers: set[str]


def _words(text: str) -> list[str]:
    return _WORD.findall(_plain(text).casefold())


@cache
def _language(code: str) -> _Language:
    """Load a language's names of months.

    From Babel's file itself, since a Locale of each language would hold on to 100 MB.
    """
    data = pickle.loads(Path(localedata.resolve_locale_filename(code)).read_bytes())

    def names(field: str) -> list[tuple[int, str]]:
        contexts = [each for each in data.get(field, {}).values() if isinstance(each, dict)]
        lists = [each.get(width) for each in contexts for width in ("wide", "abbreviated")]
        return [item for each in lists if isinstance(each, dict) for item in each.items()]

    months = {" ".join(_words(name)): at for at, name in names("months") if not re.search(r"\d", name)}
    weekdays = {_plain(name).casefold().rstrip(".") for _, name in names("days")}
    patterns = " ".join(getattr(each, "format", "") for each in data.get("date_formats", {}).values())
    fillers = _words(" ".join([re.sub(r"%\(\w+\)s", " ", patterns), *weekdays]))
    return _Language(months, weekdays, set(fillers) - set(months))


@cache
def _common_months() -> dict[str, int]:
    meanings = defaultdict(set)
    for names in (_WORDS["months"], *(_language(code).months for code in _COMMON)):
        for name, number in names.items():
            for spelling in (name, name[:3], name[:4]):
                meanings[_plain(spelling)].add(number)
    return {spelling: min(numbers) for spelling, numbers in meanings.items() if len(numbers) == 1}


@cache
def _weekday() -> re.Pattern[str]:
    names = set(_WORDS["weekdays"]).union(*(_language(code).weekdays for code in _COMMON))
    return re.compile(rf"(?:{_any_of(names)})\b[., ]*")


@lru_cache(1024)
def _meanings(words: tuple[str, ...]) -> dict[str, int]:
    """The month that each language would read. Polish, which shares names with Croatian, goes before it."""
    others = sorted(filter(re.compile(r"\w{2,3}(_\w{4})?").fullmatch, localedata.locale_identifiers()))
    languages = {code: _language(code) for code in (*_COMMON, "pl", "ar_SY", *others)}
    names = {code: " ".join(w for w in words if w not in each.fillers) for code, each in languages.items()}
    # Hebrew joins its "in" to the month.
    names["he"] = names["he"].removeprefix("ב")
    return {code: month for code, name in names.items() if (month := languages[code].months.get(name))}


def _tidy(text: str) -> str:
    text = _plain(text)
    if _MAY_HAVE_CLOCK.search(text):
        text = _CLOCK.sub(" ", re.sub(r"(?<=[日일])(?=\S{0,2}\d)", " ", text))
    return _FILLER.sub(" ", text.casefold()).strip(" ,'")


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 69 else 1900)


# A table's columns of dates share most of their days.
@lru_cache(4096)
def date_parts(text: str, among_dates: bool = False) -> Parts | None:
    if not 5 <= len(text) <= 80 or not _MAY_BE_DATE.search(text):
        return None
    # "mar" is March, but also a Tuesday in French and Spanish.
    if not (parts := _parts(text := _tidy(text))) and (weekday := _weekday().match(text)):
        # In Japanese, Java's short name of a month is its bare number.
        parts = _parts(re.sub(r"^(\d\d?) (\d\d?) (\d{4})$", r"\3-\2-\1", text[weekday.end() :]))
    return parts or _in_any_language(text, among_dates)


def column_parts(texts: list[str]) -> list[Parts | None]:
    """Read a column's dates together.

    One language wrote a column: "listopad" is November beside "grudzień", and October beside "studeni".
    """
    parts = [date_parts(text) or date_parts(text, True) for text in texts]
    named = {item.words for item in parts if item and item.words}
    if all(len(words) == 1 and words[0] in _common_months() for words in named):
        return parts
    code = Counter(code for words in sorted(named) for code in _meanings(words)).most_common(1)[0][0]
    for index, item in enumerate(parts):
        if item and item.words and (month := _meanings(item.words).get(code)):
            parts[index] = item._replace(numbers=(item.numbers[0], month, item.numbers[2]))
    return parts


def _parts(text: str) -> Parts | None:
    if era := re.fullmatch(r"(令和|平成|r|h) ?(\d\d?|元)([年./]\d\d?[月./]\d\d?日?)", text):
        text = f"{_ERAS[era[1]] + int(era[2].replace('元', '1'))}{era[3]}"
    if match := next(filter(None, (pattern.fullmatch(text) for pattern in _ORDERED)), None):
        return _ordered(match.groupdict())
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?:(?<=\d{4})\.)?", text):
        return Parts((int(match[1]), int(match[3]), int(match[4])), ordered=False, dotted=match[2] == ".")
    if match := re.fullmatch(r"(\d\d)\. (\d\d?)\. (\d\d?)\.", text):
        return Parts((int(match[1]), int(match[2]), int(match[3])), ordered=False)
    return _with_month(text, month) if (month := _common_month(text)) else None


def _ordered(said: dict[str, str]) -> Parts | None:
    year = int(said["year"]) if len(said["year"]) == 4 else full_year(int(said["year"]))
    if "month" in said:
        return Parts((year, int(said["month"]), int(said.get("day") or 1)))
    if said["unit"] == "q":
        return Parts((year, 3 * int(said["number"]) - 2, 1))
    try:
        return Parts(date.fromisocalendar(year, int(said["number"]), 1).timetuple()[:3])
    except ValueError:
        return None


def _common_month(text: str) -> int | None:
    return _common_months().get(" ".join(_WORD.findall(text)))


def _with_month(text: str, month: int) -> Parts | None:
    numbers, words = re.findall(r"\d+", text), tuple(_WORD.findall(text))
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return Parts((int(numbers[0]), month, 1), words=words)
    if len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    # "Jan 6,12" is a row of two cells.
    if len(year) not in (2, 4) or len(day) > 2 or re.search(r",(?:.*\D)?\d\d?$", text):
        return None
    return Parts((full_year(int(year)), month, int(day)), words=words)


def _in_any_language(text: str, among_dates: bool) -> Parts | None:
    """Read a date whose month is named in any language.

    By itself, a cell must be shaped as no key, title or version is.
    """
    if not (parts := _with_month(text, 0)) or not 0 < len(parts.words) <= 4:
        return None
    year, _, day = parts.numbers
    # Thai dates count the years of the Buddhist era.
    year -= 543 if year > 2500 and re.search("[ก-๛]", text) else 0
    is_whole = re.search(r"\d\D+\d{4}|\d{4}\D+\d|^\d\d?([-/ ])\D{3,}\1\d\d$", text)
    is_shaped = is_whole or among_dates or re.fullmatch(r"[^\s\d]{4,} \d{4}", text)
    if not is_shaped or not 1970 <= year < 2100 or day > 31 or re.search(r"\d\.\d", text):
        return None
    month = next(iter(_meanings(parts.words).values()), None)
    return parts._replace(numbers=(year, month, day)) if month else None


def yearless_readings(text: str) -> list[tuple[int, int]]:
    """The ways to take 'Jan', '6-Jan', '1月6日' or '1/6' as a month and a day."""
    text = _tidy(text) if len(text) <= 30 else ""
    weekday = _weekday().match(text)
    if weekday and text[weekday.end() :] and weekday[0][:3] not in _common_months():
        text = text[weekday.end() :]
    if match := re.fullmatch(r"(\d\d?)[月월] ?(?:(\d\d?)[日일])?", text):
        return [(int(match[1]), int(match[2] or 1))]
    if match := re.fullmatch(r"(\d\d?)(?:[-/](\d\d?)|\.(\d\d?)\.)", text):
        first, second = int(match[1]), int(match[2] or match[3])
        return [(first, second), (second, first)]
    month, days = _common_month(text), re.findall(r"\d+", text) or ["1"]
    return [(month, int(days[0]))] if month and len(days) == 1 else []


def time_of_day(text: str) -> int:
    """Give a cell's time of day in seconds, or 0 if there is none."""
    if serial := re.fullmatch(r"\d{5}[.,](\d+)", text):
        return round(86_400 * float(f"0.{serial[1]}"))
    if (clock := re.search(r"(\d\d?):(\d\d)(?::(\d\d))?", text)) is None:
        return 0
    hour, minute, second = map(int, clock.groups(0))
    if half := _HALF_DAY.search(text):
        hour = hour % 12 + 12 * bool(half["afternoon"])
    return 3600 * hour + 60 * minute + second
