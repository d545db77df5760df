"""The choice between NumPy, which defines every result, and the compiled loops."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from socbench.errors import InputError, require


def kernel_name() -> str:
    """ "numba" where it is installed, unless SOCBENCH_KERNEL=numpy."""
    return _choose(os.environ.get("SOCBENCH_KERNEL", "").strip().lower())


@cache
def _choose(wanted: str) -> str:
    if wanted not in ("", "numpy", "numba"):
        raise InputError(f"SOCBENCH_KERNEL is '{wanted}'; set it to numpy or numba, or unset it")
    if wanted == "numba":
        require("numba", "fast")
    return wanted or ("numba" if find_spec("numba") else "numpy")


class Loops:
    """A module of compiled loops, imported on first use because numba is slow to load."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        loop = getattr(import_module(self._module), name)
        setattr(self, name, loop)
        return loop
