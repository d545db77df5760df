"""Problems that come from files or from the config itself."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from socbench.cones import Cone
from socbench.errors import MissingData, nearest
from socbench.problems import dimacs
from socbench.problems.family import Family
from socbench.problems.kinds.problem import Problem, soclcp
from socbench.problems.readers import read, screen
from socbench.problems.readers.arrays import read_array


class File(Family):
    """A program in SeDuMi's format (.mat) or the Conic Benchmark Format (.cbf), gzipped or not."""

    name = "file"
    named_by = "path"

    path: Path = Field(description="relative to the config; a glob sweeps")

    def check(self) -> None:
        screen(self.path)

    def build(self, rng: np.random.Generator) -> Problem:
        return read(self.path)


class Dimacs(Family):
    """A linear SOCP of the DIMACS library; `socbench data fetch dimacs` gets the files."""

    name = "dimacs"
    named_by = "name"
    source = "Pataki and Schmieta's DIMACS library"

    problem: str = Field(alias="name", description="`socbench data list` has the names")
    path: Path = Field(Path(), exclude=True)

    @classmethod
    def member_names(cls) -> Iterable[str]:
        return dimacs.index()

    @field_validator("problem")
    @classmethod
    def _known(cls, name: str) -> str:
        # A file that the user has put beside the others is as good as one that we can fetch.
        found = [path.name.split(".")[0] for path in dimacs.folder().glob("*.mat*")]
        names = {known.lower(): known for known in (*found, *dimacs.index())}
        if name.lower() not in names:
            raise ValueError(f"unknown DIMACS problem '{name}'; {nearest(name, names.values())}")
        return names[name.lower()]

    @model_validator(mode="after")
    def _locate(self) -> Self:
        object.__setattr__(self, "path", dimacs.locate(self.problem))
        return self

    def check(self) -> None:
        if not self.path.is_file():
            raise MissingData(
                f"{self.path.name} is not in {self.path.parent}; run: socbench data fetch dimacs"
            )

    def build(self, rng: np.random.Generator) -> Problem:
        return read(self.path)


class Soclcp(Family):
    """Your own x ⊥ Mx + q. M and q are inline, or in .npy, .npz, .mat, .mtx or .csv files.

    From a .npz or .mat file with several arrays, those named M and q are taken.
    """

    name = "soclcp"

    M: list[list[float]] | Path
    q: list[float] | Path
    cones: list[Annotated[int, Field(ge=1)]] = Field(description="the sizes of the blocks")

    @field_validator("cones", mode="before")
    @classmethod
    def _one_cone(cls, cones: Any) -> Any:
        return [cones] if isinstance(cones, int) else cones

    def check(self) -> None:
        self.instance()

    def build(self, rng: np.random.Generator) -> Problem:
        n = Cone(self.cones).n
        M = read_array(self.M, "M", (n, n)) if isinstance(self.M, Path) else self.M
        q = read_array(self.q, "q", (n,)) if isinstance(self.q, Path) else self.q
        return soclcp(M, q, self.cones)
