"""published.toml: a paper's figures and conclusions, and where ours are in the runs."""

import tomllib
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from socbench.analysis.experiment import resolve, shown
from socbench.errors import InputError
from socbench.text_files import is_number, read_text

Where = dict[str, float | str]
FAILED, UNREADABLE = "-", "?"


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Column(_Strict):
    """`values` are as printed, one for each row: "-" for a failure, "?" where unreadable."""

    title: str
    metric: str
    where: Where = {}
    values: str
    statistic: Literal["mean", "median"] = "median"
    rule: Literal["digits", "factor", "median", "shown"]
    factor: float = Field(2, gt=1)


class Table(_Strict):
    title: str
    note: str = ""
    rows: list[str]
    keys: list[list[float | str]]
    columns: list[Column]

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if any(len(key) != len(self.rows) for key in self.keys):
            raise ValueError("each key needs one value for each name in rows")
        for column in self.columns:
            words = column.values.split()
            if len(words) != len(self.keys) or not all(
                w in (FAILED, UNREADABLE) or (is_number(w) and "," not in w) for w in words
            ):
                raise ValueError(
                    f"'{column.title}' needs {len(self.keys)} numbers, each - or ? if absent"
                )
        return self


class Picture(_Strict):
    title: str
    note: str = ""
    kind: Literal["profile", "sweep", "curves"]
    metric: str = "seconds"
    by: str = (
        ""  # the parameter along a sweep's axis, or the column that makes the panels of curves
    )
    where: Where = {}


class Claim(_Strict):
    """Either `order`, the methods from cheapest to dearest, or `not_best`, one method."""

    text: str
    metric: str
    order: list[Where] = []
    not_best: Where | None = None
    where: Where = {}
    exhaustive: bool = False  # The claim is about these very instances, and not about a sample.
    same_accuracy: str = ""  # the experiment that repeats this one with `stop: accuracy`

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (len(self.order) > 1) == (self.not_best is not None):
            raise ValueError("give either `order`, with two methods or more, or `not_best`")
        return self


class Published(_Strict):
    paper: str
    tables: list[Table] = []
    figures: list[Picture] = []
    claims: list[Claim] = []


def read_published(path: Path) -> Published:
    try:
        return Published.model_validate(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    except ValidationError as error:
        causes = (f"{path}: {'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise InputError("\n".join(causes)) from None


def select(runs: pd.DataFrame, where: Where) -> pd.DataFrame:
    keep = np.ones(len(runs), dtype=bool)
    for name, value in where.items():
        column = runs[resolve(runs, name)]
        keep &= (
            column == (value if pd.api.types.is_numeric_dtype(column) else shown(value))
        ).to_numpy()
    return runs[keep]


def by_own_rule(runs: pd.DataFrame) -> pd.DataFrame:
    """A paper counts a run as solved when its stop rule fires, whatever our residual says."""
    return runs.assign(solved=runs["status"] == "converged")
