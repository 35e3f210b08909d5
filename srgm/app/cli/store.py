"""`srgm store`: the operator's care of the server's store."""

from pathlib import Path

import click

from srgm.app.analysis.saving import upkeep
from srgm.app.analysis.saving.store import SHARE_FOR_SNAPSHOTS, Store
from srgm.app.cli.opening import refusals
from srgm.messages.quoting import counted

_AGES_IN_DAYS = (30, 90, 365)
_MOST_DAYS = 100_000


@click.group()
def store() -> None:
    """Look after the published projects and long snapshots in SRGM_DATA_DIR."""


@store.command()
def info() -> None:
    """Say how full the store is, and how much of it is unused."""
    with refusals():
        kept = Store.from_settings()
        held = upkeep.inventory(kept)
    click.echo(f"Store: {kept.path}")
    click.echo(f"Size: {_megabytes(kept.path.stat().st_size)} of {_megabytes(kept.limit_bytes)}")
    click.echo(f"Snapshots are refused from {_megabytes(SHARE_FOR_SNAPSHOTS * kept.limit_bytes)}.")
    for name, items in (("Snapshots", held.snapshots), ("Projects", held.projects)):
        click.echo(f"{name}: {_amount(items)}")
        for days in _AGES_IN_DAYS:
            unused = [each for each in items if each.unused_days >= days]
            click.echo(f"  unused for {days} days: {_amount(unused)}")
    click.echo(f"Publications: {held.publications:,}")


@store.command()
@click.argument("file", type=click.Path(path_type=Path))
def backup(file: Path) -> None:
    """Copy the store to FILE. The server may go on running."""
    with refusals():
        kept = Store.from_settings()
        upkeep.back_up(kept, file)
    click.echo(f"Copied {kept.path} to {file} ({_megabytes(file.stat().st_size)}).")


@store.command()
@click.option(
    "--unused-days",
    type=click.IntRange(0, _MOST_DAYS),
    required=True,
    metavar="N",
    help="Erase what nobody has opened for at least N days.",
)
@click.option("--projects", is_flag=True, help="Erase unused projects too, with all their publications.")
def prune(unused_days: int, projects: bool) -> None:
    """Erase the data of unused snapshots, whose links then stop working."""
    with refusals():
        kept = Store.from_settings()
        snapshots, erased_projects = upkeep.prune(kept, unused_days, projects)
    erased = f"{counted(snapshots, 'snapshot')} and {counted(erased_projects, 'project')}"
    click.echo(f"Erased {erased}. The store now takes {_megabytes(kept.path.stat().st_size)}.")


def _amount(items: list[upkeep.Item]) -> str:
    return f"{len(items):,} ({_megabytes(sum(each.size_bytes for each in items))})"


def _megabytes(size_bytes: float) -> str:
    return f"{size_bytes / 2**20:,.2f} MB"
