"""How soon the command answers."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import process, show


def run() -> None:
    with TemporaryDirectory() as folder:
        config = Path(folder, "mistake.yaml")
        config.write_text(
            "problem: sum_of_norms\nfunction: {name: tau, tau: 4.5}\nsolver: merit_lbfgs"
        )
        commands = (
            (0, "-c", "import pandas"),
            (0, "-m", "socbench", "--help"),
            (2, "-m", "socbench", "run", config),
        )
        rounds = [
            [process(*command, code=code)[0] for code, *command in commands] for _ in range(5)
        ]
    pandas, help_, mistake = map(min, zip(*rounds, strict=True))
    show("socbench --help over import pandas", help_ / pandas, most=1, detail=f"{help_:.2f} s")
    show("reporting a config mistake", mistake, most=1, unit=" s")
