"""Text in any encoding to UTF-8."""

import codecs
import re

import pyarrow as pa
from charset_normalizer import from_bytes

from srgm.messages import say
from srgm.reading.cells import vocabulary as v
from srgm.reading.cells.kinds import Kind, kind_of
from srgm.reading.decisions import Decisions
from srgm.reading.errors import ReadError
from srgm.reading.formats.delimited import as_one_cell

_ENCODINGS = ("utf-8", "utf-16", "cp932", "euc_jp", "cp1252", "cp1250", "cp1251", "gb18030", "cp949")
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_NOT_TABLES = (
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"), "a picture"),
    ((b"%PDF",), "a PDF document"),
    ((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"), "a compressed archive"),
)
_SAMPLE = 65_536
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DECLARED = re.compile(rb"""\s*<.*?(?:encoding|charset)=["']?([\w-]+)""", re.IGNORECASE | re.DOTALL)
_JAPANESE = re.compile(r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff9f]")
# Windows writes its own wider alphabets under the names of the standards.
_WIDER = {"shift_jis": "cp932", "gb2312": "gb18030", "euc-kr": "cp949", "iso-8859-1": "cp1252"}


def to_utf8(data: bytes, decisions: Decisions) -> bytes:
    """Re-encode a file as UTF-8. It stays bytes, which spares a large export two copies."""
    for signatures, what in _NOT_TABLES:
        if data.startswith(signatures):
            raise ReadError(say("not_a_table", what=what))
    marked = next((encoding for marks, encoding in _MARKS if data.startswith(marks)), None)
    encoding = decisions.options.encoding or marked or _declared_encoding(data) or _guessed_encoding(data)
    if encoding not in (marked, "utf-8"):
        decisions.guess("encoding", say("encoding_taken", encoding=encoding))
    decisions.offer("encoding", encoding, dict.fromkeys((encoding, *_ENCODINGS)))
    if encoding != "utf-8" or not _is_utf8(data):
        data = _text(data, encoding, decisions).encode(errors="replace")
    # Old programs end a file with Ctrl-Z, or pad it with zero bytes.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    sample = data[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > len(sample) / 50:
        raise ReadError(say("binary_file"))
    return data


def _text(data: bytes, encoding: str, decisions: Decisions) -> str:
    if encoding == "utf-8" and (data.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(data)):
        decisions.note(say("damaged_letters"))
        return data.decode(errors="replace")
    try:
        return data.decode(encoding)
    except (LookupError, ValueError) as error:
        kind = "encoding_unknown" if isinstance(error, LookupError) else "encoding_misfits"
        raise decisions.ask("encoding", say(kind, encoding=encoding), _ENCODINGS) from None


def _is_utf8(data: bytes) -> bool:
    try:
        as_one_cell(data).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether a file is UTF-8 but for a few bytes.

    Exports that cut a long cell short may cut it in the middle of a letter.
    """
    text = data.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") <= foreign / 10


def _declared_encoding(data: bytes) -> str | None:
    """What an XML or HTML file says of itself, unless it has since been saved as UTF-8."""
    declared = _DECLARED.match(data[:2000])
    if not declared or _is_utf8(data):
        return None
    name = _WIDER.get(name := declared[1].decode().lower(), name)
    return name if (_decoded(data, name) or "").lstrip().startswith("<") else None


def _guessed_encoding(data: bytes) -> str:
    head = data[:_SAMPLE].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_utf8(data) or _is_mostly_utf8(data):
        return "utf-8"
    usual = _likeliest_legacy_encoding(data, head)
    # Chinese and Korean text also decodes as Japanese, but then none of its names or dates mean anything.
    known = {name: _known_cells(head, name) for name in dict.fromkeys((usual, *_ENCODINGS[2:], "cp950"))}
    best = max(known, key=known.__getitem__)
    return best if known[best] > 2 * known[usual] + 1 and _decoded(data, best) is not None else usual


def _known_cells(head: bytes, encoding: str) -> int:
    cells = re.split(r'[,;\t|"\r\n]', head[:8000].decode(encoding, errors="replace"))
    foreign = [cell for cell in dict.fromkeys(cells) if len(cell) <= 30 and not cell.isascii()][:60]
    patterns = (v.TITLE, v.STATUS, v.TYPE, v.TICKET_DETAIL)
    return sum(
        v.is_known(cell) or any(each.search(v.words(cell)) for each in patterns) or kind_of(cell) is Kind.DATE
        for cell in foreign
        if not re.search("\ufffd|[A-Za-z]{2}", cell)
    )


def _likeliest_legacy_encoding(data: bytes, head: bytes) -> str:
    # Statistical detectors need more text than the few headers of a small table, so these are tried first.
    for encoding in ("euc_jp", "cp932"):
        if _looks_japanese(_decoded(data, encoding) or ""):
            return encoding
    words = b" ".join(re.findall(rb"[\x80-\xff]{4,}", head))
    if len(words) > 100 and (best := from_bytes(head, cp_isolation=list(_ENCODINGS[2:])).best()):
        return best.encoding
    return "cp1252" if _decoded(data, "cp1252") is not None else "latin-1"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        return None


def _looks_japanese(text: str) -> bool:
    """Whether decoded text is really Japanese.

    An accented Latin letter can decode as a kanji too, but then it stands inside a Latin word.
    """
    first = re.search(r"[^\x00-\x7f]", text)
    sample = text[max(first.start() - 1, 0) :][:_SAMPLE] if first else ""
    foreign = len(re.findall(r"[^\x00-\x7f]", sample))
    inside_words = len(re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?![^\x00-\x7f])|[^\x00-\x7f](?=[a-z])", sample))
    return len(_JAPANESE.findall(sample)) - inside_words > foreign * 0.6
