"""The look that all figures share, and writing one to a file."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parallel_tomo.files.writing import check_writable, checked_path, replace_file
from parallel_tomo.ground.notes import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GUIDE = "#777777"
"""For reference lines."""

# Leaving the date out makes a figure the same from run to run.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_SETTINGS: Any = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "font.size": 10,
    "grid.color": "#e8e8e8",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "svg.hashsalt": "parallel-tomo",
    "text.parse_math": False,  # a title may hold a user's file name
}


def check_plot_path(path: PathLike) -> Path:
    """Refuse, before any work is done, a picture that could not be written."""
    path = checked_path(path)
    if path.suffix[1:].lower() not in _METADATA:
        raise InputError(f"cannot draw {path}: the name must end in .png, .pdf or .svg")
    check_writable(path, "draw")
    _require_matplotlib()
    return path


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib: pip install 'parallel-tomo[plot]'")


@contextmanager
def drawing(path: PathLike | None, *, size: tuple[float, float] = (7, 4.5)) -> Iterator["Figure"]:
    """An empty figure of `size` inches, which is written to any `path` when the block ends.

    Labels are plain text: write ε and d², not TeX.
    """
    _require_matplotlib()
    path = None if path is None else check_plot_path(path)
    from matplotlib import rcsetup, style

    from parallel_tomo.plots.figure import NotebookFigure

    with style.context(
        ["default", {**_SETTINGS, "axes.prop_cycle": rcsetup.cycler(color=COLOURS)}]
    ):
        figure = NotebookFigure(figsize=size, dpi=130, layout="constrained")
        yield figure
        for axes in figure.axes:
            _label_plainly(axes.xaxis)
            _label_plainly(axes.yaxis)
        if path is not None:
            kind, picture = path.suffix[1:].lower(), io.BytesIO()
            figure.savefig(picture, format=kind, metadata=_METADATA[kind])
            replace_file(path, picture.getvalue())


def _plain_number(value: float, position: int | None = None) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:,.6g}"
    digits, power = f"{value:.3e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{raised}" if digits == "1" else f"{digits}×10{raised}"


def _label_plainly(axis: Any) -> None:
    """Matplotlib labels a logarithmic axis in TeX. Ticks that were set by hand keep their place."""
    from matplotlib.ticker import LogFormatter, LogLocator, NullFormatter

    if axis.get_scale() != "log":
        return
    axis.set_minor_formatter(NullFormatter())
    if isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_formatter(_plain_number)
    low, high = sorted(axis.get_view_interval())
    if isinstance(axis.get_major_locator(), LogLocator) and high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 10 * low else (1, 2, 3, 5, 7)))
