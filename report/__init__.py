"""A result as plots, as one HTML page, and as spreadsheets.

Each plot_* function draws on the matplotlib axes given, or on a new figure, and returns the axes. Only in a notebook
does pyplot hold that figure, so that it is shown.
"""

from .html.page import write_html
from .notebook import page
from .plots.explorations import plot_samples, plot_sensitivity
from .plots.fits import plot_fit
from .plots.outlooks import plot_outlook
from .plots.paper import write_paper_figures
from .plots.risks import plot_causes, plot_exceedance, plot_shortage_chance, plot_stranded, plot_survival
from .plots.studies import (
    plot_alternatives,
    plot_assessment,
    plot_compare,
    plot_front,
    plot_stress,
    plot_tradeoff,
    plot_tuning,
    plot_upgrades,
    plot_yield,
)
from .plots.time_series import (
    plot_depth,
    plot_drought,
    plot_drought_storage,
    plot_indicator,
    plot_shortage,
    plot_storage,
    plot_supply,
    plot_total_storage,
    plot_years,
)
from .spreadsheets.writers import export

__all__ = [
    "export",
    "page",
    "plot_alternatives",
    "plot_assessment",
    "plot_causes",
    "plot_compare",
    "plot_depth",
    "plot_drought",
    "plot_drought_storage",
    "plot_exceedance",
    "plot_fit",
    "plot_front",
    "plot_indicator",
    "plot_outlook",
    "plot_samples",
    "plot_sensitivity",
    "plot_shortage",
    "plot_shortage_chance",
    "plot_storage",
    "plot_stranded",
    "plot_stress",
    "plot_supply",
    "plot_survival",
    "plot_total_storage",
    "plot_tradeoff",
    "plot_tuning",
    "plot_upgrades",
    "plot_years",
    "plot_yield",
    "write_html",
    "write_paper_figures",
]
