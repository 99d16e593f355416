"""Each regimen's fitted probability over the waves of a trial."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from smartsim.figures import style
from smartsim.tables.table import Row


@style.styled
def draw(rows: Sequence[Row], labels: Mapping[str, str], level: str) -> Figure:
    figure = Figure((style.WIDTH, 4.0), layout="constrained")
    ax = figure.subplots()
    waves = list(dict.fromkeys(row["wave"] for row in rows))
    offsets = np.linspace(-0.025, 0.025, len(labels)) * len(labels)  # keeps the bars apart
    for k, regimen in enumerate(labels):
        own = [row for row in rows if row["regimen"] == regimen]
        p, low, high = np.array([[r["probability"], r["low"], r["high"]] for r in own]).T
        x = np.arange(len(waves)) + offsets[k]
        ax.vlines(x, low, high, color=style.line(k)["color"], linewidth=0.7)
        ax.plot(x, p, **style.points(k) | style.line(k))
    ax.set_xticks(range(len(waves)), waves)
    ax.set(xlabel="Wave", ylabel=f"Probability, with {level}")
    ax.set(xlim=(-0.4, len(waves) - 0.6), ylim=(0, 1))
    style.legend(figure, dict(enumerate(labels.values())))
    return figure
