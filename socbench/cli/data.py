"""socbench data."""

import click

from socbench.errors import InputError, nearest

_LIBRARY = click.Choice(["dimacs"], case_sensitive=False)


@click.group()
def data() -> None:
    """Fetch or locate data sets.

    They live under SOCBENCH_DATA, or else in your cache folder.
    """


@data.command()
@click.argument("library", type=_LIBRARY)
@click.argument("names", nargs=-1)
@click.option(
    "--from", "source", metavar="URL|FOLDER", help="A mirror, or a folder that has the files."
)
def fetch(library: str, names: tuple[str, ...], source: str | None) -> None:
    """Download a library, or the NAMES in it, and verify each checksum."""
    from socbench.problems import dimacs

    known = {name.lower(): name for name in dimacs.index()}
    for name in names:
        if name.lower() not in known:
            raise InputError(f"unknown DIMACS problem '{name}'; {nearest(name, known.values())}")
    wanted, absent, bad = [known[name.lower()] for name in names or known], [], []
    for name in wanted:
        try:
            click.echo(dimacs.fetch(name, source or dimacs.SOURCE))
        except dimacs.NotThere:
            absent.append(name)
        except dimacs.WrongChecksum as error:
            bad.append(str(error))
    if absent:
        lacking = f"{source or dimacs.SOURCE} lacks {', '.join(absent)}"
        # A folder or mirror may hold only part of the library, but what is asked for must be there.
        if names or not source or len(absent) == len(wanted):
            bad.append(lacking)
        else:
            click.echo(f"note: {lacking}", err=True)
    if bad:
        raise InputError("\n".join(bad))


@data.command("list")
@click.argument("library", type=_LIBRARY, required=False)
def list_(library: str | None) -> None:
    """Show where the data sets are, and which files are there."""
    from tabulate import tabulate

    from socbench.problems import dimacs

    lines = [
        (name, "yes" if dimacs.locate(name).is_file() else "no", entry["optimum"])
        for name, entry in dimacs.index().items()
    ]
    click.echo(f"dimacs: {dimacs.folder()}\n")
    click.echo(tabulate(lines, ("name", "fetched", "optimum"), disable_numparse=True))
