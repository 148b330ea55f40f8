"""Figure 1: the bound on the value of information in a k-cluster problem, and simulations."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import pybqp
from bench.paper.closed_forms import LAWS
from bench.paper.frame import Section, Size
from bench.paper.published import PEAKS
from pybqp import closed_form

N = 25
COPULAS = {"independent": ("C0", "o"), "rowwise": ("C1", "s")}

Curves = dict[str, dict[int, pybqp.Simulation]]


def figure_1(size: Size) -> Section:
    section, panels, rows = Section(f"Figure 1: value of information, k-cluster, n = {N}"), {}, []
    for name, law in LAWS.items():
        bounds = [
            closed_form.k_cluster(N, k, law.marginal) - k * k * law.mean for k in range(N + 1)
        ]
        peak = int(np.argmax(bounds))
        section.check(peak == PEAKS[name], f"{name} peaks at k = {peak}, not {PEAKS[name]}")
        curves: Curves = {copula: {} for copula in COPULAS}
        for k in sorted({*range(1, N + 1, size.every), peak}):
            problem = pybqp.Problem.k_cluster(law.marginal + np.zeros((N, N)), k)
            for copula, curve in curves.items():
                curve[k] = pybqp.simulate(
                    problem, copula, size.samples, size.seed + k, threads=size.threads
                )
        at_peak = (f"{c[peak].evpi:.1f} ± {c[peak].stderr:.1f}" for c in curves.values())
        rows.append([name, PEAKS[name], peak, f"{bounds[peak]:.1f}", *at_peak])
        panels[name] = bounds, curves
    _draw(panels, size.out / "figure-1.png")
    section.parts.append("![The bound and the simulated values, against k](figure-1.png)")
    section.table(["Marginal", "Peak k, paper", "Peak k", "Bound there", *COPULAS], rows)
    return section


def _draw(panels: dict[str, tuple[list[float], Curves]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.3), layout="constrained")
    axes = figure.subplots(1, len(panels))
    for ax, (name, (bounds, curves)) in zip(axes, panels.items(), strict=True):
        ax.plot(bounds, color="black", label="bound")
        for copula, curve in curves.items():
            color, marker = COPULAS[copula]
            values, errors = zip(*((one.evpi, one.stderr) for one in curve.values()), strict=True)
            ax.errorbar(list(curve), values, errors, color=color, marker=marker, ms=3, label=copula)
        ax.set(title=name, xlabel="k")
    axes[0].set_ylabel("value of perfect information")
    axes[0].legend(frameon=False)
    figure.savefig(path, dpi=100)
