"""socbench list."""

from pathlib import Path

import click

from socbench.errors import InputError, nearest


@click.command("list")
@click.argument("names", metavar="[NAME|CONFIG|PLUGIN.py]...", nargs=-1)
@click.option("--markdown", is_flag=True, help="Print the reference page.")
def list_(names: tuple[str, ...], markdown: bool) -> None:
    """Show the families, functions and solvers, with their parameters.

    A NAME shows that one in full. A config or a plug-in file adds what its plug-ins define.
    """
    from socbench.cli import listing
    from socbench.experiment import plugins
    from socbench.experiment.planning import config
    from socbench.experiment.planning.catalogue import Catalogue
    from socbench.spelling import plain

    catalogue, files = Catalogue(), list[plugins.Plugin]()
    for path in map(Path, names):
        if path.suffix.lower() == ".py":
            files.append(plugins.Plugin.read(path, files))
        elif path.suffix.lower() in (".yaml", ".yml"):
            files += config.load(path, runnable=False).plugins
    for module in plugins.load(files):
        catalogue.add(module)
    known = [(name, cls) for classes in catalogue.classes.values() for name, cls in classes.items()]
    only = []
    for name in (n for n in names if Path(n).suffix.lower() not in (".py", ".yaml", ".yml")):
        if not (found := [cls for key, cls in known if key == plain(name)]):
            raise InputError(f"unknown name '{name}'; {nearest(name, dict(known))}")
        only += found
    click.echo(listing.markdown(catalogue) if markdown else listing.plain(catalogue, only))
