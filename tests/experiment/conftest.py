from pathlib import Path

import pytest

from tests.support import write


class Faults:
    """Configs for the solver in faults.py, and the calls that it has had."""

    def config(self, solver, more=""):
        write("faults.py", Path(__file__).with_name("faults.py").read_text())
        solver = f"{{name: faulty, folder: '{Path.cwd()}', {solver}}}"
        return write(
            "c.yaml", f"plugins: [faults.py]\nproblem: sun_hao_1\nsolver: {solver}\n{more}"
        )

    def calls(self):
        """The fault, the number, the process and its parent."""
        text = Path("calls").read_text() if Path("calls").exists() else ""
        return [(fault, *map(int, rest)) for fault, *rest in map(str.split, text.splitlines())]


@pytest.fixture
def faults():
    return Faults()
