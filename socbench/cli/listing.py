"""The catalogue as text, made from each class's own declaration."""

import inspect
import textwrap
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from tabulate import tabulate

from socbench.declare import interval
from socbench.experiment.planning.catalogue import Catalogue
from socbench.problems import Family

_KINDS = ("complementarity", "merit", "smoothing", "penalty", "distance")


def _groups(catalogue: Catalogue) -> Iterator[tuple[str, list[Any]]]:
    classes = catalogue.classes
    yield "Families", list(classes["family"].values())
    for kind in _KINDS:
        yield (
            f"{kind.capitalize()} functions",
            [c for c in classes["function"].values() if c.kind == kind],
        )
    yield "Solvers", list(classes["solver"].values())


def _parameters(cls: Any, shared: bool = False) -> list[tuple[str, str, str, str]]:
    """Name, default, range and meaning. All families share some, which are listed once."""
    lines = []
    for name, field in cls.declared().items():
        if shared or not (issubclass(cls, Family) and name in Family.declared()):
            default = field.get_default(call_default_factory=True)
            shown = f"{default:g}" if isinstance(default, float) else str(default).lower()
            choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            allowed = ", ".join(map(str, choices)) or interval(field)
            lines.append(
                (
                    name,
                    "required" if field.is_required() else shown,
                    allowed,
                    field.description or "",
                )
            )
    return lines


def _paragraphs(cls: Any) -> list[str]:
    parts = [" ".join(part.split()) for part in inspect.cleandoc(cls.__doc__ or "").split("\n\n")]
    if default := getattr(cls, "default_function", None):
        kinds = " or ".join(cls.function_kinds())
        parts.append(f"It takes a {kinds} function, by default `{default.name}`.")
    return [part for part in (*parts, cls.source and f"Source: {cls.source}.") if part]


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(text, 100, initial_indent=" " * indent, subsequent_indent=" " * indent)


def plain(catalogue: Catalogue, only: list[Any]) -> str:
    """Everything in brief, or the chosen classes with their parameters' meanings."""
    lines = []
    for title, classes in _groups(catalogue):
        chosen = [cls for cls in classes if not only or cls in only]
        lines += [title] * bool(chosen)
        for cls in chosen:
            lines += [f"  {cls.name}", _wrapped(" ".join(_paragraphs(cls)), 6)]
            parameters = _parameters(cls, shared=bool(only))
            if only and parameters:
                table = tabulate(
                    parameters,
                    ("parameter", "default", "range", ""),
                    disable_numparse=True,
                    maxcolwidths=[None, None, 24, 42],
                )
                lines.append("\n" + textwrap.indent(table, " " * 6))
            elif parameters:
                brief = (
                    f"{name}={default}" + f" in {allowed}" * bool(allowed)
                    for name, default, allowed, _ in parameters
                )
                lines.append(
                    _wrapped(
                        "; ".join(part.replace(" ", "\u00a0", 3) for part in brief), 6
                    ).replace("\u00a0", " ")
                )
        lines += [""] * bool(chosen)
    closing = "Every family also takes seed and start. For one entry in full: socbench list NAME"
    return "\n".join(line for line in [*lines, *[closing] * (not only)]).rstrip()


def markdown(catalogue: Catalogue) -> str:
    def table(lines: list[tuple[str, str, str, str]]) -> list[str]:
        cells = [
            (f"`{name}`", *(cell.replace("|", "\\|") for cell in rest)) for name, *rest in lines
        ]
        rows = [("Parameter", "Default", "Range", "Meaning"), ("---",) * 4, *cells]
        return ["\n".join(f"| {' | '.join(row)} |" for row in rows)] * bool(lines)

    parts = [
        "# Reference",
        "`make docs` writes this page from the declarations that `socbench list` shows.",
    ]
    for title, classes in _groups(catalogue):
        parts.append(f"## {title}")
        if title == "Families":
            parts += ["Every family takes these:", *table(_parameters(Family, shared=True))]
        for cls in classes:
            parts += [f"### `{cls.name}`", *_paragraphs(cls), *table(_parameters(cls))]
    return "\n\n".join(parts)
