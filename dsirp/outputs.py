"""Reports, figures and dispatch lists."""

from dsirp.report.charts import plot_costs, plot_run, plot_timeline
from dsirp.report.dispatch import write_dispatch
from dsirp.report.geojson import write_geojson
from dsirp.report.maps import plot_map
from dsirp.report.page import write_report
from dsirp.report.printed import summary
from dsirp.report.reasons import Shortage
from dsirp.report.review import shortages
from dsirp.report.run_page import write_run_report
from dsirp.report.stock import plot_stock

__all__ = [
    "Shortage",
    "plot_costs",
    "plot_map",
    "plot_run",
    "plot_stock",
    "plot_timeline",
    "shortages",
    "summary",
    "write_dispatch",
    "write_geojson",
    "write_report",
    "write_run_report",
]
