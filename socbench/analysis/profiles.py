"""Performance profiles, after Dolan and Moré (2002)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from socbench.analysis import drawing
from socbench.analysis.costs import Costs, ratios


def steps(paid: Costs) -> pd.DataFrame:
    """Each method's fraction of all instances within each ratio, at 1 and wherever it rises."""
    parts = []
    for method, column in ratios(paid).items():
        finite = np.sort(column[np.isfinite(column)].to_numpy())
        levels = np.unique(np.append(finite, 1.0))
        fraction = np.searchsorted(finite, levels, side="right") / len(column)
        parts.append(pd.DataFrame({"method": method, "ratio": levels, "fraction": fraction}))
    return pd.concat(parts, ignore_index=True)


def draw(axes: Axes, profile: pd.DataFrame, names: dict[str, str], metric: str) -> None:
    """`names` has the legend's name of every method, and fixes each one's style by its order."""
    octaves = max(1.06 * np.log2(profile["ratio"].max()), np.log2(1.1))
    order = {method: k for k, method in enumerate(names)}
    for method, curve in profile.groupby("method", sort=False):
        k, ratio, fraction = order[method], curve["ratio"].to_numpy(), curve["fraction"].to_numpy()
        # Markers go where the curve rises and once after it, staggered so that all can be seen.
        phase = (k * 0.382 + 0.2) % 1
        rising = ratio[np.searchsorted(fraction, fraction[-1] * (np.arange(4) + phase) / 4)]
        marks = np.append(rising, ratio[-1] * (2**octaves / ratio[-1]) ** ((k + 0.5) / len(order)))
        x = np.union1d(np.append(ratio, 2**octaves), marks)
        y = fraction[np.searchsorted(ratio, x, side="right") - 1]
        style = drawing.style(k, markevery=np.searchsorted(x, marks).tolist(), clip_on=False)
        axes.plot(x, y, drawstyle="steps-post", label=names[method], **style)
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, 2**octaves), ylim=(-0.02, 1.02))
    axes.set(xlabel=f"factor of the best method's {metric}", ylabel="fraction of instances solved")
    axes.xaxis.set_major_locator(FixedLocator(_ticks(octaves)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda v, _: f"{v:,.0f}" if v >= 1000 else f"{v:g}")
    )


def _ticks(octaves: float) -> list[float]:
    if octaves >= 3:
        return [2.0**k for k in range(0, int(octaves) + 1, int(octaves // 7) + 1)]
    top = 2**octaves
    if top > 3:
        return [1, 1.5, 2, 3, 4, 6, 8]
    step = next(step for step in (0.02, 0.05, 0.1, 0.2, 0.25, 0.5) if (top - 1) / step <= 6.5)
    return [round(1 + k * step, 2) for k in range(8)]


@drawing.styled
def figure(profiles: dict[str, pd.DataFrame], names: dict[str, str]) -> Figure:
    """One panel for each metric."""
    page, panels = drawing.panels(len(profiles))
    for axes, (metric, profile) in zip(panels, profiles.items(), strict=True):
        draw(axes, profile, names, metric)
    drawing.add_legend(page)
    return page
