"""socbench data."""

import click

from socbench.errors import InputError

_LIBRARY = click.Choice(["dimacs", "contact"], case_sensitive=False)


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
    from socbench.problems.libraries import LIBRARIES, NotThere, WrongChecksum

    chosen = LIBRARIES[library]
    wanted, absent, bad = [chosen.spelt(name) for name in names] or list(chosen.index), [], []
    for name in wanted:
        try:
            click.echo(chosen.fetch(name, source))
        except NotThere:
            absent.append(name)
        except WrongChecksum as error:
            bad.append(str(error))
    if absent:
        lacking = f"{source or 'the repository'} lacks {', '.join(absent)}"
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

    from socbench.problems.libraries import LIBRARIES

    tables = []
    for chosen in [LIBRARIES[library]] if library else LIBRARIES.values():
        lines = [
            (name, "yes" if chosen.locate(name).is_file() else "no", *map(entry.get, chosen.listed))
            for name, entry in chosen.index.items()
        ]
        table = tabulate(lines, ("name", "fetched", *chosen.listed), disable_numparse=True)
        tables.append(f"{chosen.name}: {chosen.folder()}\n\n{table}")
    click.echo("\n\n".join(tables))
