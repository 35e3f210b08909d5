import json
import os
import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner
from pytest import approx

from srgm.app.analysis.record import Analysis, paper_example
from srgm.app.analysis.saving.document import to_file
from srgm.app.cli import main
from srgm.app.report import report_html
from tests.known import AWKWARD, OHBA_TOTALS


def srgm_command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def ohba(tmp_path):
    path = tmp_path / "ohba.csv"
    path.write_text(
        "week,cumulative faults\n" + "".join(f"{week},{total}\n" for week, total in enumerate(OHBA_TOTALS, 1))
    )
    return path


def test_analyze_gives_the_same_verdict_as_text_json_and_report(ohba, tmp_path):
    found = json.loads(srgm_command("analyze", ohba, "--json").stdout)
    assert (found["history"]["total"], found["best_model"], found["trend"]["laplace"]) == (
        328,
        "manifold",
        approx(-5.232, abs=1e-3),
    )
    assert next(row for row in found["models"] if row["model"] == "exponential")["total"] == approx(513.147)
    phrase = "Expect about {median:.0f} more faults by week 24 (90 % range: {low:.0f} to {high:.0f})".format(
        **found["forecast"]
    )
    assert phrase in srgm_command("analyze", ohba).stdout
    assert srgm_command("report", ohba, "-o", tmp_path / "report.html").exit_code == 0
    assert phrase.replace(" %", "\xa0%") in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_readers_options_are_flags(ohba):
    assert json.loads(srgm_command("analyze", ohba, "--json", "--no-cumulative").stdout)["history"][
        "total"
    ] == sum(OHBA_TOTALS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"week,faults\n1,3\n2,five\n3,1\n", "five"),
        (b"created\n03/04/2025\n11/02/2025\n05/06/2025\n02/09/2025\n", "--date-order"),
        (None, "No such file"),
    ],
)
def test_bad_input_gets_one_line_and_a_failing_exit(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad.csv").write_bytes(content)
    result = srgm_command("analyze", tmp_path / "bad.csv")
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
    assert cause in result.stderr


def test_a_saved_analysis_is_reported_with_its_choices(tmp_path):
    (tmp_path / "saved.json").write_bytes(to_file(paper_example().pinning("As printed")))
    srgm_command("report", tmp_path / "saved.json", "-o", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    expected = (
        "release at week 103.24.",
        "As printed",
        "Time and effort",
        "Cost of a fix in the field",
        "with srgm 1.",
    )
    assert [phrase for phrase in expected if phrase not in report] == []


def test_a_report_never_overwrites_its_data(ohba):
    before = ohba.read_bytes()
    assert srgm_command("report", ohba, "-o", ohba).exit_code == 1
    assert ohba.read_bytes() == before


@pytest.mark.parametrize("name", ["no faults", "one period", "rising", "one failure"])
def test_awkward_histories_have_a_report(name):
    assert "<h2>Release plan</h2>" in report_html(Analysis.of(AWKWARD[name], name))


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert (
            f"Cannot listen on 127.0.0.1, port {port}"
            in srgm_command("serve", "--port", port, "--no-browser").stderr
        )


def test_importing_the_package_loads_neither_streamlit_nor_plotly():
    loaded = subprocess.check_output(
        [sys.executable, "-c", "import srgm, sys; print(*sys.modules)"], text=True
    ).split()
    assert "srgm.fitting" in loaded
    assert not {"streamlit", "plotly"} & set(loaded)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals.")
def test_a_terminal_sees_progress_and_a_pipeline_does_not(ohba):
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "srgm", "analyze", ohba]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    lines = [line.strip() for line in os.read(screen, 1 << 16).decode().split("\r") if line]
    os.close(screen), os.close(terminal)
    assert {"Reading...", "Fitting every model... 100 %"} < set(lines)
    assert lines[-1] == ""
    assert srgm_command("analyze", ohba).stderr == ""


def test_a_legacy_code_page_gets_words_for_met_and_not_met(tmp_path):
    (tmp_path / "weeks.csv").write_text("Week,Found,Open\n1,9,8\n2,6,7\n3,4,5\n4,1,3\n")
    flags = ["--by", "4", "--max-open", "5", "--max-new-per-week", "0.5"]
    result = CliRunner(charset="cp1252").invoke(main, ["check", str(tmp_path / "weeks.csv"), *flags])
    assert ("PASS: Met" in result.output, "FAIL: Not met" in result.output, "?" in result.output) == (
        True,
        True,
        False,
    )
