"""A config as runs: their labels, their columns, their keys, and the tasks for the workers."""

import json
import pickle
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from socbench.cones import kernel_name
from socbench.errors import InputError
from socbench.experiment import identity
from socbench.experiment.planning.components import Entry, relative
from socbench.experiment.planning.config import Config, Method
from socbench.experiment.planning.document import Mistakes
from socbench.experiment.task import Task


@dataclass(frozen=True, slots=True)
class Side:
    """An instance or a method. `key` changes with all that could change its results."""

    label: str
    columns: dict[str, Any]
    key: str
    pickled: bytes
    files: dict[str, tuple[Path, str]]


class Run(NamedTuple):
    key: str
    instance: Side
    method: Side

    @property
    def columns(self) -> dict[str, Any]:
        return self.instance.columns | self.method.columns


def _short(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, list):
        return str(value)
    text = _short(value[0]) if len(value) == 1 else f"[{', '.join(map(_short, value))}]"
    return text if len(text) <= 60 else f"[{len(value)} long, {identity.digest(value)[:8]}]"


def _called(name: str, parameters: dict[str, Any]) -> str:
    inside = ", ".join(f"{key}={_short(value)}" for key, value in parameters.items())
    return f"{name}({inside})" if inside else name


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.kernel, self._mistakes = config, kernel_name(), Mistakes(config.path)
        self._file_digest = cache(identity.file_digest)
        files = {path for entry in config.instances for path in entry.component.files().values()}
        self._namesakes = Counter(path.name for path in files)
        self.instances = self._distinct([(self._instance(e), e) for e in config.instances])
        suffixes = _label_suffixes(config.methods)
        methods = [(self._method(m, suffixes.get(m.label, [])), m.solver) for m in config.methods]
        self.methods = self._distinct(methods)
        self._mistakes.report()
        # The timeout is left out: whether a row still holds under another depends on the row.
        self.code = identity.code(self.kernel)
        self._common = identity.digest(config.settings.model_dump(exclude={"timeout"}), self.code)

    def __len__(self) -> int:
        return len(self.instances) * len(self.methods)

    def __iter__(self) -> Iterator[Run]:
        for instance, method in product(self.instances, self.methods):
            yield Run(identity.digest(instance.key, method.key, self._common), instance, method)

    def task(self, run: Run) -> Task:
        return Task(
            run.instance.pickled,
            run.method.pickled,
            run.instance.files,
            tuple(self.config.plugins),
            self.config.settings.model_dump(),
            self.code,
        )

    def _distinct(self, sides: list[tuple[Side, Entry]]) -> list[Side]:
        """Without repeats. One label cannot name two things, nor two chosen labels one."""
        by_key: dict[str, Side] = {}
        by_label: dict[str, Side] = {}
        for side, entry in sides:
            first = by_key.setdefault(side.key, side)
            if by_label.setdefault(side.label, side).key != side.key:
                self._mistakes.add(entry.node, f"two different things are called '{side.label}'")
            elif first.columns.get("label") != side.columns.get("label"):
                self._mistakes.add(entry.node, f"'{side.label}' is the same as '{first.label}'")
        return list(by_key.values())

    def _shown(self, entry: Entry) -> dict[str, Any]:
        """The parameters as cells."""
        folder = self.config.path.parent

        def cell(value: Any) -> Any:
            if isinstance(value, Path):
                return relative(value, folder)
            if isinstance(value, list) and len(value) == 1:
                return cell(value[0])
            return value if isinstance(value, int | float | str | None) else _short(value)

        return {key: cell(value) for key, value in entry.component.parameters().items()}

    def _instance(self, entry: Entry) -> Side:
        family, shown = entry.component, self._shown(entry)
        try:
            files = {
                key: (path.absolute(), self._file_digest(path))
                for key, path in family.files().items()
            }
        except OSError as error:
            place = f"{self.config.path}:{entry.node.line}"
            raise InputError(f"{place}: {error.filename}: {error.strerror}") from None
        written = {key: shown[key] for key in entry.written if shown[key] is not None}
        for key, path in family.files().items():
            if key in written and self._namesakes[path.name] == 1:
                written[key] = path.name
        own = family.named_by
        label = _called(written.pop(own) if own else family.name, written)
        columns = {"instance": label, "family": family.name} | _prefixed("problem", shown)
        # A file counts by its contents, and by its label, which tells copies of it apart.
        contents = {key: (sha, label if own == key else "") for key, (_, sha) in files.items()}
        return Side(label, columns, _key(family, contents), pickle.dumps(family), files)

    def _method(self, method: Method, varying: list[tuple[str, str]]) -> Side:
        entries = {"solver": method.solver, "function": method.function}
        columns: dict[str, Any] = {"function": None}
        names = []
        for section, entry in entries.items():
            if entry is not None:
                shown = self._shown(entry)
                columns |= {section: entry.component.called} | _prefixed(section, shown)
                names.append(_called(entry.component.called, {k: shown[k] for k in entry.written}))
        label = "/".join(names)
        if method.label:
            apart = {
                key: columns[column] for column, key in varying if columns.get(column) is not None
            }
            columns["label"] = label = _called(method.label, apart)
        solver, function = method.solver.component, method.function and method.function.component
        library = solver.requires and identity.version(solver.requires[0])
        files = {
            f"{section}.{key}": self._file_digest(value)
            for section, component in (("solver", solver), ("function", function or ()))
            for key, value in component
            if isinstance(value, Path)
        }
        key = identity.digest(_key(solver, {}), function and _key(function, {}), library, files)
        return Side(label, {"method": label} | columns, key, pickle.dumps((solver, function)), {})


def _prefixed(section: str, parameters: dict[str, Any]) -> dict[str, Any]:
    return {f"{section}.{key}": value for key, value in parameters.items()}


def _key(component: Any, replaced: dict[str, Any]) -> str:
    # Defaults are not validated, so a default of 100 must be made to equal a written 100.
    values = json.loads(json.dumps(dict(component) | replaced, default=str), parse_int=_whole)
    return identity.digest(type(component).__module__, type(component).__qualname__, values)


def _whole(text: str) -> float | int:
    return float(text) if len(text) < 16 else int(text)


def _label_suffixes(methods: list[Method]) -> dict[str, list[tuple[str, str]]]:
    """For each chosen label, the columns that tell the methods under it apart, and their names."""
    seen: dict[str, dict[tuple[str, str], set[str]]] = {}
    for method in methods:
        for section, entry in (("solver", method.solver), ("function", method.function)):
            if method.label and entry:
                values = seen.setdefault(method.label, {})
                values.setdefault((section, section), set()).add(entry.component.called)
                for key, value in entry.component.parameters().items():
                    values.setdefault((f"{section}.{key}", key), set()).add(_short(value))
    return {
        label: [key for key, found in values.items() if len(found) > 1]
        for label, values in seen.items()
    }
