"""An xlsx, xls or ods workbook to one grid for each sheet."""

import contextlib
import io
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from srgm.messages import say
from srgm.reading import limits
from srgm.reading.errors import ReadError
from srgm.reading.formats.grid import Grid, Sheet, Stretch

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKER = Path(__file__).with_name("workbook_worker.py")
# What calamine says, in one version or another, as it gives up on a sheet.
_TOO_LARGE = re.compile("memory allocation|Cell limit exceeded")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


@contextlib.contextmanager
def open_workbook(data: bytes) -> Iterator[list[Sheet]]:
    """Open a workbook. A sheet costs nothing until it is loaded."""
    if data.startswith(_ZIP):
        try:
            size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
            raise _refusal("workbook_damaged") from None
        limits.check_bytes(size, "workbook_unpacks_too_large", limits.MAX_UNPACKED_BYTES)
    with _worker(len(data)) as ask:
        ask(b"")

        def load(index: int) -> Grid:
            rows, moves = ask(b"%d\n" % index)
            stretches = (Stretch(0, 0), *(Stretch(*move) for move in moves))
            return Grid.from_rows(rows, expects_point=True, stretches=stretches)

        yield [Sheet(name, hidden, partial(load, index)) for index, (name, hidden) in enumerate(ask(data))]


@contextlib.contextmanager
def _worker(size: int) -> Iterator[Callable[[bytes], Any]]:
    """A function that sends the child process a request, and returns its answer."""
    arguments = map(str, (limits.MAX_WORKBOOK_CELLS, limits.MAX_WORKBOOK_MEMORY, size))
    with contextlib.ExitStack() as stack:
        try:
            errors = stack.enter_context(tempfile.TemporaryFile())
            command = [sys.executable, "-P", str(_WORKER), *arguments]
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
        except OSError as error:
            raise _refusal("workbook_library", str(error)) from None
        timer = threading.Timer(limits.MAX_WORKBOOK_SECONDS, child.kill)
        deadline = time.monotonic() + limits.MAX_WORKBOOK_SECONDS
        for ending in (child.communicate, child.kill, timer.cancel):
            stack.callback(ending)
        timer.start()

        def ask(request: bytes) -> Any:
            assert child.stdin and child.stdout
            with contextlib.suppress(OSError):
                child.stdin.write(request)
                child.stdin.flush()
            # Whatever else Python prints as it starts is no answer.
            line = next((line for line in child.stdout if line.startswith(b'{"')), b"")
            if line.endswith(b"\n"):
                answer = json.loads(line)
                if "problem" in answer:
                    raise _refusal(answer["problem"], answer.get("detail", ""))
                return answer["result"]
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip()
            if (is_late := time.monotonic() >= deadline) or not request:
                kind = "workbook_too_slow" if is_late else "workbook_library"
                raise _refusal(kind, said.rpartition("\n")[2])
            raise _refusal("workbook_too_large" if _TOO_LARGE.search(said) else "workbook_damaged")

        yield ask


def _refusal(kind: str, detail: str = "") -> ReadError:
    most = {"seconds": limits.MAX_WORKBOOK_SECONDS, "cells": limits.MAX_WORKBOOK_CELLS}
    return ReadError(say(kind, detail=detail, **most))
