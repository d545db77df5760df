"""MATLAB's values, in the forms that SciPy gives them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from socbench.errors import InputError

Variables = dict[str, Any]  # arrays, sparse matrices, text and structs, by name

_LISTED = 20  # names in a message; a saved workspace may have hundreds


def fields(value: Any) -> Variables | None:
    """Those of one struct, or None for any other value."""
    if not isinstance(value, np.ndarray) or value.dtype.names is None or value.size != 1:
        return None
    return {name: value[name].item() for name in value.dtype.names}


def text(value: Any) -> str:
    """The text, or nothing for any other value."""
    is_text = isinstance(value, np.ndarray) and value.dtype.kind == "U"
    return " ".join(value.ravel()).strip() if is_text else ""


def holds_nothing(value: Any) -> bool:
    """Whether it is empty or zero, or is a struct or a cell of such values."""
    if sparse.issparse(value):
        return not value.data.any()
    if not isinstance(value, np.ndarray):
        return value is None  # a struct without fields
    if value.dtype.names is not None:
        return all(holds_nothing(value[name]) for name in value.dtype.names)
    if value.dtype == object:
        return all(map(holds_nothing, value.ravel()))
    return not np.count_nonzero(value)


def listing(variables: Variables) -> str:
    """The names, each struct's with its fields."""
    names = [
        f"{name} (with {_some(list(inner))})" if (inner := fields(value)) else name
        for name, value in variables.items()
    ]
    return _some(names) or "nothing"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def scope(variables: Variables, suits: Callable[[Variables], object]) -> Variables | None:
    """The variables if they suit, or else the fields of the one struct that does."""
    if suits(variables):
        return variables
    structs = {name: fields(value) for name, value in variables.items()}
    suited = {name: inner for name, inner in structs.items() if inner and suits(inner)}
    if len(suited) > 1:
        raise InputError(f"the structs {_some(list(suited))} would each do; save one to a file")
    return next(iter(suited.values()), None)
