from socbench.analysis import plots
from socbench.analysis.rows import read_runs
from tests.support import write

HALF_FAILED = "instance,method,function.theta,function.p,solved,iterations\n" + "".join(
    f"{instance},m{theta}{p},{theta},{p},{instance == 'a'},7\n"
    for instance in "ab"
    for theta in (1, 2)
    for p in (3, 4)
)


def test_a_panel_without_values_says_why():
    runs = read_runs(write("r.csv", HALF_FAILED))
    for page in (
        plots.against(runs, "function.p", ["iterations"]),
        plots.heat_map(runs, "function.theta", "function.p", ["iterations"]),
    ):
        (axes,) = page.axes
        assert "too few runs were solved" in axes.texts[0].get_text()
        assert not axes.axison
