"""socbench check."""

import sys
from pathlib import Path

import click

from socbench.errors import InputError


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
            if example:
                click.echo(f"  {'FAIL' if required else 'note'}  {claim}")
                click.echo(f"        counter-example: {example}")
            else:
                click.echo(f"  ok    {claim}")
        failed += any(example and required for _, example, required in findings)
    click.echo(
        f"\n{len(functions) - failed} of {len(functions)} passed. "
        "This is numerical evidence, and not proof."
    )
    sys.exit(1 if failed else 0)
