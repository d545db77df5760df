"""socbench profile, table and report."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from socbench.errors import InputError, nearest

if TYPE_CHECKING:
    from socbench.analysis.experiment import Experiment

_PATH = click.Path(path_type=Path)


def _with_runs(path: Path) -> list["Experiment"]:
    from socbench.analysis.experiment import find

    if found := [experiment for experiment in find(path) if experiment.has_runs]:
        return found
    raise InputError(f"{path}: it holds no runs yet")


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=_PATH)
@click.option(
    "--metric",
    type=click.Choice(["seconds", "evaluations", "iterations"], case_sensitive=False),
    default="seconds",
    show_default=True,
)
@click.option(
    "--method",
    "patterns",
    multiple=True,
    metavar="GLOB",
    help="Show only these methods; repeatable.",
)
@click.option("--combine", is_flag=True, help="Make one profile of all the paths' runs.")
@click.option(
    "--out", type=_PATH, metavar="DIR", help="Where to write.  [default: beside the runs]"
)
def profile(
    paths: tuple[Path, ...], metric: str, patterns: tuple[str, ...], combine: bool, out: Path | None
) -> None:
    """Draw Dolan–Moré performance profiles, as PDF, PNG and CSV.

    A PATH is a results folder, a folder of those, or any CSV file with the columns instance,
    method, solved and the metric. Each experiment gets its own profile.
    """
    from socbench.analysis.rows import combined

    experiments = list({e.table.resolve(): e for path in paths for e in _with_runs(path)}.values())
    if combine:
        _profile(combined([e.runs for e in experiments], metric), metric, patterns, out or Path())
        return
    if len(experiments) == 1:
        folders = [out or experiments[0].folder]
    else:
        folders = [
            e.folder if e.table.name == "runs.csv" and not out else (out or e.folder) / e.name
            for e in experiments
        ]
    if len(set(folders)) < len(folders):
        raise InputError("two of the experiments have the same name; profile them one at a time")
    for experiment, folder in zip(experiments, folders, strict=True):
        _profile(experiment.runs, metric, patterns, folder)


def _profile(runs: Any, metric: str, patterns: tuple[str, ...], folder: Path) -> None:
    from socbench.analysis import drawing, profiles
    from socbench.analysis.costs import costs
    from socbench.analysis.experiment import legend
    from socbench.text_files import csv_line

    instances, names, kept = list(runs["instance"].unique()), legend(runs), []
    for pattern in patterns:
        fits = [
            m
            for m, name in names.items()
            if any(t == pattern or fnmatchcase(t, pattern) for t in (m, name))
        ]
        if not fits:
            raise InputError(f"--method: no method fits '{pattern}'; {nearest(pattern, names)}")
        kept += fits
    runs = runs[runs["method"].isin(kept)] if patterns else runs
    paid = costs(runs, metric, instances)
    steps = profiles.steps(paid)
    page = profiles.figure({metric: steps}, legend(runs))
    table = "".join(map(csv_line, [steps.columns, *steps.itertuples(index=False)]))
    folder.mkdir(parents=True, exist_ok=True)
    for kind in ("csv", "pdf", "png"):
        path = folder / f"profile-{metric}.{kind}"
        path.write_bytes(table.encode() if kind == "csv" else drawing.render(page, kind))
        click.echo(path)
    for note in paid.notes:
        click.echo(f"note: {note}", err=True)


def _names(_: Any, __: Any, values: tuple[str, ...]) -> list[str]:
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


@click.command()
@click.argument("path", type=_PATH)
@click.option(
    "--rows",
    multiple=True,
    callback=_names,
    metavar="NAMES",
    help="Columns of runs.csv, such as tau or problem.k,seed.  [default: method]",
)
@click.option(
    "--columns", multiple=True, callback=_names, metavar="NAMES", help="The same, across the top."
)
@click.option(
    "--metrics",
    "--metric",
    multiple=True,
    callback=_names,
    metavar="NAMES",
    help="What the cells hold, such as solved,seconds,evaluations:median.  "
    "[default: solved and the costs]",
)
@click.option(
    "--stat",
    type=click.Choice(["mean", "median", "sgm"], case_sensitive=False),
    default="mean",
    show_default=True,
    help="sgm is the shifted geometric mean.",
)
@click.option(
    "--shift",
    type=click.FloatRange(0, 1e300),
    metavar="S",
    help="For sgm.  [default: 0.01 for seconds, 10 for counts]",
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(["markdown", "latex", "csv"], case_sensitive=False),
    default="markdown",
    show_default=True,
)
@click.option("--standalone", is_flag=True, help="Make the LaTeX a whole document.")
def table(
    path: Path,
    rows: list[str],
    columns: list[str],
    metrics: list[str],
    stat: str,
    shift: float | None,
    kind: str,
    standalone: bool,
) -> None:
    """Print a table for a paper: any rows × columns of any metrics.

    The best is marked, and a cell with failures shows how many of its runs were solved.
    """
    from socbench.analysis import formats, tables
    from socbench.analysis.costs import reported

    experiment, *others = _with_runs(path)
    if others:
        raise InputError(
            f"{path}: it holds {len(others) + 1} experiments; name one, such as {experiment.folder}"
        )
    runs = experiment.runs
    rows = rows or ["instance" if "method" in columns else "method"]
    gathered = tables.gather(
        runs, rows, columns, metrics or ["solved", *reported(runs)], stat, shift
    )
    if kind == "csv":
        click.echo(formats.csv(gathered), nl=False)
        for note in gathered.rules:
            click.echo(f"note: {note}", err=True)
    else:
        click.echo(
            formats.latex(gathered, standalone) if kind == "latex" else formats.markdown(gathered),
            nl=False,
        )


@click.command()
@click.argument("path", type=_PATH)
@click.option("--out", type=_PATH, metavar="FILE", help="[default: report.html in PATH]")
def report(path: Path, out: Path | None) -> None:
    """Write one self-contained HTML page about a results folder, or a folder of those."""
    from socbench.analysis import report as reporting
    from socbench.analysis import reproduction
    from socbench.analysis.experiment import find

    sections = reporting.sections(find(path))
    out = out or (path if path.is_dir() else path.parent)
    out = out / "report.html" if out.is_dir() or not out.suffix else out
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(reporting.page(path.resolve().stem, sections), encoding="utf-8")
    for line in reproduction.printed([section.reproduced for section in sections]):
        click.echo(line)
    for section in sections:
        if reason := section.experiment.manifest.get("not_run"):
            click.echo(f"{section.experiment.name} was not run: {reason}")
    click.echo(out)
