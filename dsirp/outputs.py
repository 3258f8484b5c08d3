"""Reports, figures and dispatch lists."""

from dsirp.report.dispatch import write_dispatch
from dsirp.report.geojson import write_geojson
from dsirp.report.printed import summary
from dsirp.report.reasons import Shortage
from dsirp.report.review import shortages

__all__ = ["Shortage", "shortages", "summary", "write_dispatch", "write_geojson"]
