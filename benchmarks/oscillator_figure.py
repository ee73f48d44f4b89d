"""The oscillator layout in the manual: where the position is found, and the six steps."""

import numpy as np
from matplotlib.patches import Circle, Rectangle

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.plots.style import COLOURS, GUIDE, drawing
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.schemes.registry import lay_out

QUERIES, ANGLE = 15, 0.6
"""The gate is exp(−i·ANGLE·Z), which lies in the plane of x₀ and x₁."""
ROWS = {"A": 4, "D": 3, "n wires": 2, "B": 1, "C": 0}
BOXES = [
    # The step, its label, and the first and last row that the box covers.
    (1, "load c[n₀, T]", [("A", "B")]),
    (2, "share T = q + t", [("D", "C")]),
    (3, "beam splitter", [("A", "n wires")]),
    (4, "spread, and add singlets", [("A", "C")]),
    (5, "U", [("n wires", "n wires")]),
    (5, "V†", [("n wires", "n wires")]),
    (5, "gather", [("A", "C")]),
    (6, "beam splitter", [("A", "n wires")]),
    (6, "beam splitter", [("n wires", "C")]),
    (6, "Hermite", [(row, row) for row in "ADBC"]),
]


def draw_position(axes) -> None:
    """The exact chance of each (x₀, x₁), as the area of a dot."""
    probe = pt.sine_probe(2, QUERIES)
    povm = lay_out(probe, "oscillator").povm
    nodes, weights = povm.outcomes()
    undo_gate = np.diag(np.exp([1j * ANGLE, -1j * ANGLE]))
    points = np.multiply.outer(povm.nodes, [1, -1]).ravel()
    chances = (weights * outcome_density(probe, undo_gate @ nodes)).reshape(len(points) ** 2, -1)
    x0, x1 = (each.ravel() for each in np.meshgrid(points, points, indexing="ij"))
    axes.add_patch(Circle((0, 0), np.sqrt(QUERIES), fill=False, color=GUIDE, linestyle=":"))
    axes.scatter(x0, x1, s=2, color="#bbbbbb", linewidths=0)
    axes.scatter(x0, x1, s=1500 * chances.sum(axis=1), color=COLOURS[0], linewidths=0)
    tip = 5.9 * np.array([np.cos(ANGLE), np.sin(ANGLE)])
    axes.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "->", "color": COLOURS[1]})
    axes.annotate("U", tip, (3, 3), textcoords="offset points", color=COLOURS[1])
    axes.set(aspect="equal", xlabel="x₀", ylabel="x₁", xlim=(-5.6, 5.6), ylim=(-5.6, 5.6))
    axes.set_title(f"The position points along ±U (n = {QUERIES})")
    axes.grid(False)


def draw_circuit(axes) -> None:
    end = len(BOXES) + 0.1
    for (name, row), reading in zip(ROWS.items(), ("x₀", "x₁", "0…0", "x₂", "x₃"), strict=True):
        width = 3 if name == "n wires" else 1
        axes.plot([-0.7, end], [row, row], color="black", linewidth=width, zorder=0)
        axes.text(-0.8, row, name, ha="right", va="center")
        axes.text(end + 0.1, row, reading, va="center")
    for place, (step, label, spans) in enumerate(BOXES):
        width = 1.2 if label == "Hermite" else 0.66
        for top, bottom in ((ROWS[first], ROWS[last]) for first, last in spans):
            corner, height = (place - 0.33, bottom - 0.3), top - bottom + 0.6
            face = "#f6c9a8" if label == "U" else "#dcebf5"
            axes.add_patch(Rectangle(corner, width, height, facecolor=face, edgecolor="black"))
            centre = (corner[0] + width / 2, (top + bottom) / 2)
            axes.text(*centre, label, ha="center", va="center", rotation=90 * (top > bottom))
        if place == 0 or step != BOXES[place - 1][0]:
            axes.text(place, 4.6, f"{step}", ha="center", fontweight="bold")
            axes.axvline(place - 0.5, color=GUIDE, linestyle=":", linewidth=0.8)
    axes.set(
        xlim=(-1.9, end + 0.9), ylim=(-0.6, 5), title="Four counters and n wires, in six steps"
    )
    axes.axis("off")


def draw() -> None:
    with drawing(report.figure_path("oscillator"), size=(11, 4)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1, 2))
        draw_position(left)
        draw_circuit(right)
