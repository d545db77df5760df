"""What every family of problems shares: a seed, a start, and the files that it reads."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, field_validator

from socbench.cones import Vector
from socbench.declare import Component
from socbench.errors import InputError
from socbench.problems.kinds.problem import Problem

_MULTIPLE_OF_E = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)?\s*\*?\s*e")


class Family(Component):
    # The parameter that names an instance in place of the family, as `nb` does for DIMACS.
    named_by: ClassVar[str | None] = None

    seed: int = Field(0, ge=0, description="of all that is random in the instance")
    start: list[float] | str | None = Field(
        None, description="`e`, a multiple such as `0.5e`, `random`, a number, or a vector"
    )

    @field_validator("start", mode="before")
    @classmethod
    def _known_start(cls, start: Any) -> Any:
        if isinstance(start, int | float):
            return [start]
        if isinstance(start, str):
            start = start.lower()
            if start != "random" and not _MULTIPLE_OF_E.fullmatch(start):
                raise ValueError(
                    f"'{start}' is not a start; use e, a multiple such as 0.5e, random, "
                    "a number or a vector"
                )
        return start

    @abstractmethod
    def build(self, rng: np.random.Generator) -> Problem:
        """The problem. Draw all randomness from `rng`."""

    @classmethod
    def member_names(cls) -> Iterable[str]:
        """The values of `named_by` that may stand alone in a config, as in `problem: nb`."""
        return ()

    def size(self) -> int | None:
        """The number of variables, where that is known without building."""
        return None

    def check(self) -> None:
        """Raise InputError for whatever can be found wrong before any run."""
        if (size := self.size()) is not None:
            self._check_start(size)

    def files(self) -> dict[str, Path]:
        """The fields that name a file. A change in its contents makes stored rows stale."""
        return {key: value for key, value in self if isinstance(value, Path)}

    def instance(self) -> Problem:
        """The problem with its start: the same every time."""
        rng = np.random.default_rng(self.seed)
        problem = self.build(rng)
        return problem if self.start is None else replace(problem, start=self._start(problem, rng))

    def _check_start(self, size: int) -> None:
        if isinstance(self.start, list) and len(self.start) not in (1, size):
            raise InputError(
                f"start has {len(self.start)} entries, but the problem has {size} variables; "
                "to sweep constant starts, write [[1], [10]]"
            )

    def _start(self, problem: Problem, rng: np.random.Generator) -> Vector:
        if not isinstance(self.start, str):
            self._check_start(problem.n)
            return np.ones(problem.n) * np.array(self.start)
        if multiple := _MULTIPLE_OF_E.fullmatch(self.start):
            return float(multiple[1] or 1) * problem.identity()
        return rng.uniform(-1, 1, problem.n)
