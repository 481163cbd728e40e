"""A result as plots, as one HTML page, and as spreadsheets.

Each plot_* function draws on the matplotlib axes given, or on a new figure that pyplot does not hold, and returns
the axes.
"""

from .exports import export
from .page import write_html
from .paper import write_paper_figures
from .risks import plot_causes, plot_exceedance, plot_stranded, plot_survival
from .study_plots import plot_compare, plot_stress, plot_tradeoff, plot_upgrades, plot_yield
from .timelines import plot_drought, plot_drought_storage, plot_shortage, plot_storage, plot_supply, plot_total_storage

__all__ = [
    "export",
    "plot_causes",
    "plot_compare",
    "plot_drought",
    "plot_drought_storage",
    "plot_exceedance",
    "plot_shortage",
    "plot_storage",
    "plot_stranded",
    "plot_stress",
    "plot_supply",
    "plot_survival",
    "plot_total_storage",
    "plot_tradeoff",
    "plot_upgrades",
    "plot_yield",
    "write_html",
    "write_paper_figures",
]
