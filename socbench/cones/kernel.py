"""The choice between NumPy, which defines every result, and the compiled loops."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from socbench.errors import InputError, require

# Loops load inside this context, which the runner replaces to keep them off the clock.
around_loading: Callable[[], AbstractContextManager[Any]] = nullcontext

_COMPILER = "socbench.cones.compiler"  # It imports numba, which may be absent.


def kernel_name() -> str:
    """ "numba" where it is installed and works, unless SOCBENCH_KERNEL=numpy."""
    return _choose(os.environ.get("SOCBENCH_KERNEL", "").strip().lower())


@cache
def _choose(wanted: str) -> str:
    if wanted not in ("", "numpy", "numba"):
        raise InputError(f"SOCBENCH_KERNEL is '{wanted}'; set it to numpy or numba, or unset it")
    if wanted == "numba":
        # No falling back: a worker is asked for the kernel that its rows will name.
        require("numba", "fast")
        if fault := _fault_of_numba():
            raise InputError(f"{fault}; set SOCBENCH_KERNEL=numpy to do without it")
        return "numba"
    if wanted == "numpy" or not find_spec("numba"):
        return "numpy"
    fault = _fault_of_numba()
    if not fault and not import_module(_COMPILER).can_cache():
        fault = "numba has nowhere to keep compiled code (set NUMBA_CACHE_DIR to a writable folder)"
    if fault:
        warnings.warn(f"{fault}; using the slower NumPy kernel", stacklevel=1)
    return "numpy" if fault else "numba"


def _fault_of_numba() -> str:
    try:
        numba = import_module("numba")
    except Exception as error:  # A mismatch with NumPy or LLVM raises one of many types.
        cause = str(error).strip().partition("\n")[0]
        return f"numba cannot be imported ({cause or type(error).__name__})"
    return "numba is switched off by NUMBA_DISABLE_JIT" if numba.config.DISABLE_JIT else ""


class Loops:
    """A module of compiled loops, loaded on first use. Reach every loop through one of these."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        module = sys.modules.get(self._module)
        if module is None or not import_module(_COMPILER).is_loaded(getattr(module, name)):
            with around_loading():
                import_module(_COMPILER).load(import_module(self._module), name)
        loop = getattr(import_module(self._module), name)
        setattr(self, name, loop)
        return loop
