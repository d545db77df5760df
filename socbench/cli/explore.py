"""socbench init, list and check."""

import sys
from pathlib import Path

import click

import socbench
from socbench.errors import InputError, nearest


@click.command()
@click.argument("folder", type=click.Path(path_type=Path, file_okay=False), default=".")
def init(folder: Path) -> None:
    """Copy the shipped configs to FOLDER/configs. No file is overwritten."""
    package = Path(socbench.__file__).parent
    shipped = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    copied = 0
    for source in sorted(path for path in shipped.rglob("*") if path.suffix in (".yaml", ".toml")):
        target = folder / "configs" / source.relative_to(shipped)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
            copied += 1
        elif target.read_bytes() != source.read_bytes():
            click.echo(f"note: kept your own {target}", err=True)
    click.echo(f"Copied {copied} files to {folder / 'configs'}. Now try:")
    click.echo(f"  socbench run {folder / 'configs' / 'tau_sweep.yaml'}")
    click.echo("  socbench profile results/tau_sweep")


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


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
def check(config: Path) -> None:
    """Test each function of a config numerically, and print any counter-example.

    The config needs nothing but `function`. The exit code is 1 if a test fails.
    """
    from socbench.experiment.planning.config import load
    from socbench.functions import checks

    loaded = load(config, runnable=False)
    entries = [
        *loaded.functions,
        *(method.function for method in loaded.methods if method.function),
    ]
    functions = {repr(entry.component): entry.component for entry in entries}
    if not functions:
        raise InputError(f"{config}: it names no function to check")
    failed = 0
    for function in functions.values():
        parameters = "".join(f", {key} = {value}" for key, value in function.parameters().items())
        click.echo(f"{function.called}{parameters} ({function.kind})")
        findings = list(checks.check(function))
        for claim, example, required in findings:
            click.echo(f"  {'ok  ' if not example else 'FAIL' if required else 'note'}  {claim}")
            if example:
                click.echo(f"        counter-example: {example}")
        failed += any(example and required for _, example, required in findings)
    click.echo(
        f"\n{len(functions) - failed} of {len(functions)} passed. "
        "This is numerical evidence, and not proof."
    )
    sys.exit(1 if failed else 0)
