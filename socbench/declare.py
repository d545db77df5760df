"""The one declaration from which config checking, `socbench list` and the reference page come."""

import inspect
from collections.abc import Iterator
from types import ModuleType
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict
from pydantic.fields import FieldInfo


class Component(BaseModel):
    """A family, function or solver: a name, a source, and parameters as annotated fields."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )

    name: ClassVar[str]
    source: ClassVar[str] = ""

    @property
    def called(self) -> str:
        """The name in labels and results."""
        return self.name

    @classmethod
    def declared(cls) -> dict[str, FieldInfo]:
        """The parameters under the names that a config uses, the class's own first, limits last."""
        own, limits = inspect.get_annotations(cls), ("max_iterations", "max_evaluations")
        fields = sorted(
            cls.model_fields.items(),
            key=lambda item: (item[0] in limits, item[0] not in (*own, *limits)),
        )
        return {field.alias or key: field for key, field in fields if not field.exclude}

    def parameters(self) -> dict[str, Any]:
        """Every parameter's value, defaults included."""
        fields = type(self).model_fields
        values = {field.alias or key: getattr(self, key) for key, field in fields.items()}
        return {key: values[key] for key in self.declared()}


def interval(field: FieldInfo) -> str:
    """A parameter's range as "(0, 4]", or "" where it has none."""
    bounds = {
        side: getattr(rule, side)
        for rule in field.metadata
        for side in ("gt", "ge", "lt", "le")
        if hasattr(rule, side)
    }
    if not bounds:
        return ""
    low = next((f"{b}{bounds[s]:g}" for s, b in (("gt", "("), ("ge", "[")) if s in bounds), "(-∞")
    high = next((f"{bounds[s]:g}{b}" for s, b in (("lt", ")"), ("le", "]")) if s in bounds), "∞)")
    return f"{low}, {high}"


def components_in(module: ModuleType) -> Iterator[type[Component]]:
    """The named classes that a module, or a package's own modules, define."""
    for value in vars(module).values():
        defined_here = isinstance(value, type) and f"{value.__module__}.".startswith(
            f"{module.__name__}."
        )
        if defined_here and issubclass(value, Component) and "name" in vars(value):
            yield value
