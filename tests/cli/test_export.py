from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal
from scipy import io

import socbench
from socbench.problems.families.random import RandomSoclcp
from socbench.problems.matrices import dense
from tests.support import cli, rows, write

CONFIG = """
problem:
  - {family: random_soclcp, n: 4, start: random, seed: [0, 1]}
  - {family: soccp, F: ["exp(x1) - 2"], cones: [1]}
solver: newton
"""


def test_export_writes_each_affine_instance_with_its_start():
    output = cli("export", write("c.yaml", CONFIG), "--out", "out").output
    assert "2 of 3" in output and "nonlinear" in output
    for seed, entry in enumerate(rows("out/index.csv")):
        assert entry["instance"] == f"random_soclcp(n=4, seed={seed}, start=random)"
        built = RandomSoclcp(n=4, start="random", seed=seed).instance()
        back = socbench.read(Path("out", entry["file"]))
        assert_array_equal(back.start, built.start)
        assert_array_equal(dense(back.F.M), dense(built.F.M))
    write("c.yaml", CONFIG.replace("[0, 1]", "[1, 2]"))
    cli("export", "c.yaml", "--out", "out")
    files = [entry["file"] for entry in rows("out/index.csv")]
    assert sorted(files) == sorted(path.name for path in Path("out").glob("*.mat"))
    assert len(files) == 3


def test_export_overwrites_no_file_of_the_user():
    io.savemat("p.mat", {"M": np.eye(2), "q": [1, 2], "cones": 2})
    before = Path("p.mat").read_bytes()
    write("c.yaml", "problem: {family: file, path: p.mat}\nsolver: newton")
    assert "would overwrite" in cli("export", "c.yaml", "--out", ".", code=2).output
    write("out/index.csv", "my,own\n")
    assert "would overwrite" in cli("export", "c.yaml", "--out", "out", code=2).output
    assert Path("p.mat").read_bytes() == before
