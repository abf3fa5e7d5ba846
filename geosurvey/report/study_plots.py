"""Plots of a simulation: one panel per measure, one row per method, with Monte Carlo error bars."""

import numpy as np
from matplotlib.figure import Figure

from geosurvey.model.study import Panel
from geosurvey.report.styles import IMPUTED, OBSERVED


def figure(panels: list[Panel]) -> Figure:
    across = 2 if len(panels) in (2, 4) else len(panels)
    down, tallest = -(-len(panels) // across), max(len(panel.table) for panel in panels)
    page = Figure(figsize=(5.8 * across, down * (1.4 + 0.17 * max(tallest, 6))), layout="constrained")
    for axes, panel in zip(page.subplots(down, across, squeeze=False).ravel(), panels):
        rows = np.arange(len(panel.table))
        for name, colour, marker in zip(panel.series, (OBSERVED, IMPUTED), "ox"):
            errors = 2 * panel.table[f"{name}_mc"] if f"{name}_mc" in panel.table else None
            axes.errorbar(
                panel.table[name],
                rows,
                xerr=errors,
                fmt=marker,
                color=colour,
                markersize=4,
                linewidth=1,
                label=name.replace("_", " "),
            )
        if panel.reference is not None:
            axes.axvline(panel.reference, color="#888888", linewidth=0.8)
        axes.set_yticks(
            rows,
            [", ".join(filter(None, map(str, row))) for row in panel.table[panel.labels].itertuples(index=False)],
            size=8,
        )
        axes.set(ylim=(len(rows) - 0.5, -0.5), title=panel.title)
        axes.set_ylabel(", ".join(panel.labels).replace("_", " "), size=8)
        axes.grid(axis="y", color="#eeeeee")
        if len(panel.series) > 1:
            axes.legend(fontsize=8)
    page.supxlabel("Bars are two Monte Carlo errors each way.", size=8)
    return page
