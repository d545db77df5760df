"""One matrix or vector from a .npy, .npz, .mat, Matrix Market or CSV file."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from socbench.errors import InputError
from socbench.problems.matrices import Matrix, as_matrix, as_vector
from socbench.problems.readers import matlab
from socbench.problems.readers.containers import contents, load_mat, load_npz, reading, suffix
from socbench.problems.readers.matrix_csv import read_csv
from socbench.problems.readers.matrix_market import read_matrix_market


def read_array(path: Path, name: str, shape: tuple[int, ...]) -> Matrix:
    """The array `name`, which must have the shape that the cones imply."""
    kind = suffix(path)
    with reading(path, f"{kind} file"):
        if kind == ".npy":
            array = np.load(io.BytesIO(contents(path)), allow_pickle=False)
        elif kind == ".npz":
            array = _npz(path, name)
        elif kind == ".mat":
            array = _pick(load_mat(path), name)
        elif kind in (".mtx", ".mm"):
            array = read_matrix_market(path)
        elif kind in (".csv", ".tsv", ".txt", ".dat"):
            array = read_csv(path, shape)
        else:
            raise InputError("unknown format; use .npy, .npz, .mat, .mtx or .csv")
        if len(shape) == 1:
            return as_vector(array, name, shape[0])
        return as_matrix(array, name, (shape[0], shape[1]))


def _pick(everything: matlab.Variables, name: str) -> Any:
    """The array of that name, in any letter case and perhaps in a struct; or else the only one."""

    def namesakes(variables: matlab.Variables) -> list[str]:
        return [name] if name in variables else [k for k in variables if k.lower() == name.lower()]

    if variables := matlab.scope(everything, namesakes):
        return variables[namesakes(variables)[0]]
    values = list(everything.values())
    if len(values) != 1 or matlab.fields(values[0]):
        raise InputError(f"no array named {name}; it holds {matlab.listing(everything)}")
    return values[0]


def _npz(path: Path, name: str) -> Any:
    arrays = load_npz(path)
    if arrays.keys() >= {"format", "shape", "data"}:
        return sparse.load_npz(io.BytesIO(contents(path)))
    return _pick(arrays, name)
