"""Serving the dashboard, and printing or writing results."""

import codecs
import io
import json
import socket
import sys
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import click

from srgm.app import streamlit_internals
from srgm.app.analysis.fits import ranking_of
from srgm.app.cli.check import check
from srgm.app.cli.opening import files_and_reading_options, open_analysis, progress, refusals
from srgm.app.cli.publish import publish
from srgm.app.cli.store import store
from srgm.app.present.terminal import as_data, as_text
from srgm.version import __version__

_LOCAL_NAMES = ("localhost", "*.localhost", "127.0.0.1", "::1")
_SIGNS = {"✓": "PASS:", "✕": "FAIL:", "−": "-", "α": "alpha", "∞": "infinity"}


def _in_words(error: UnicodeError) -> tuple[str, int]:
    """Spell out the signs that a legacy code page lacks. It cannot print every column name either."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_SIGNS.get(each, "?") for each in error.object[error.start : error.end]), error.end


@click.group(invoke_without_command=True)
@click.version_option(__version__, prog_name="srgm")
@click.pass_context
def main(context: click.Context) -> None:
    """Software reliability growth analysis. With no command, opens the dashboard."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("srgm_in_words", _in_words)
        sys.stdout.reconfigure(errors="srgm_in_words")
    if context.invoked_subcommand is None:
        # Left to its defaults, click 8.3.0 would pass a marker of its own for each None.
        context.invoke(serve, port=None, no_browser=False, base_path=None, host_names=())


@main.command()
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="Address to listen on. 0.0.0.0 lets others in."
)
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    help="Port to listen on. By default the first free one from 8501.",
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option("--base-path", help="The sub-path under which a reverse proxy serves the dashboard.")
@click.option(
    "--allow-host",
    "host_names",
    multiple=True,
    metavar="NAME",
    help="A name by which visitors reach the dashboard, as through a reverse proxy. Others are refused.",
)
def serve(
    host: str, port: int | None, no_browser: bool, base_path: str | None, host_names: tuple[str, ...]
) -> None:
    """Start the dashboard."""
    try:
        family, *_, (address, *_) = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)[0]
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, UnicodeError) as error:
        raise click.ClickException(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {error}"
        ) from None
    package = Path(__file__).parents[2]
    # A wheel carries app.py inside the package; a clone has it beside the package.
    site = package / "site" if (package / "site").is_dir() else package.parent
    settings = {
        "server.address": host,
        "server.port": port,
        "server.headless": no_browser or None,
        "server.baseUrlPath": base_path,
    }
    # Given an address to show, Streamlit does not ask the internet for this machine's.
    settings["browser.serverAddress"] = "localhost" if host in ("0.0.0.0", "::") else None
    flags = [f"--{name}={value}" for name, value in settings.items() if value is not None]
    # Otherwise any web page could reach a private dashboard, by pointing its own name at loopback.
    # A base path means that a proxy stands in front, which passes on names that we cannot know.
    if host_names or (ip_address(address).is_loopback and not base_path):
        flags += [f"--server.allowedHosts={name}" for name in (*_LOCAL_NAMES, host, *host_names)]
    streamlit_internals.run("run", str(site / "app.py"), *flags)


@main.command()
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@files_and_reading_options
def analyze(files: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Say how FILE was read, and give the headline results.

    Several files are read as one, and - is standard input.
    """
    analysis = open_analysis(files, options)
    with refusals():
        with progress("Fitting every model") as done:
            ranking_of(analysis.history, done)
        click.echo(json.dumps(as_data(analysis), allow_nan=False) if as_json else as_text(analysis))


@main.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="report.html",
    show_default=True,
    help="The file to write.",
)
@click.option("--summary", is_flag=True, help="Write only the one-page summary.")
@files_and_reading_options
def report(files: tuple[Path, ...], output: Path, summary: bool, **options: Any) -> None:
    """Write a self-contained HTML report on FILE: data, or a saved analysis."""
    from srgm.app.report import report_html, summary_html

    analysis = open_analysis(files, options)
    try:
        if output.exists() and any(file.exists() and output.samefile(file) for file in files):
            raise click.ClickException(
                "The report would overwrite the file that it is about. Give another -o."
            )
        with progress("Making the report") as done:
            page = summary_html(analysis) if summary else report_html(analysis, done)
        output.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise click.ClickException(f"Cannot write {output}: {error.strerror}.") from None
    click.echo(f"Wrote {output}")


main.add_command(check)
main.add_command(publish)
main.add_command(store)
