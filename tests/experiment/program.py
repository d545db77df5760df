"""An external program that answers in whichever way its parameter `act` asks."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy.io import loadmat, savemat

given = loadmat("problem.mat", simplify_cells=True)
parameters = given["parameters"]
if parameters["act"] == "hang":
    child = subprocess.Popen(["sleep", "600"], start_new_session=True)
    Path(parameters["log"]).write_text(f"{os.getpid()} {child.pid} {Path.cwd()}\n")
    time.sleep(600)
# The tests' problems have their solutions inside the cone.
x = np.linalg.solve(given["M"], -given["q"])
seen = {"accuracy": given["accuracy"], "step": parameters["step"], "argument": sys.argv[1]}
seen |= {"helper": Path("lib/helper.txt").read_text(), "told": "solution" in given}
iterates = np.column_stack((given["x0"], x))
savemat("result.mat", {"x": x, "seconds": 1e-3, "iterates": iterates, "extra": seen})
