"""Pictures, which need the extra `plot`. Matplotlib is imported only when one is drawn."""

from parallel_tomo.plots.estimate import plot_estimate
from parallel_tomo.plots.style import check_plot_path

__all__ = ["check_plot_path", "plot_estimate"]
