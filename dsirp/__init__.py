"""The dual-sourcing inventory routing problem (Zheng and Zhou, 2023)."""

from dsirp import _shadowing as _shadowing

# isort: split
from dsirp.report.exports.dispatch import write_dispatch
from dsirp.report.exports.geojson import write_geojson
from dsirp.report.page.plan_page import write_report
from dsirp.report.page.run_page import write_run_report
from dsirp.report.plots.charts import plot_costs, plot_run, plot_timeline
from dsirp.report.plots.maps import plot_map
from dsirp.report.plots.stock import plot_stock
from dsirp.report.reasons import Shortage
from dsirp.report.review import shortages
from dsirp.report.text.printed import summary
from dsirp.research import build_model, quantity_lp, site_lp, validate_closed_form, validate_gaps
from dsirp.simulation import plan_next, simulate
from dsirp.solving import Result, solve
from dsirp.studies import compare_policies, reproduce
from formulations.cost import Costs
from formulations.evaluation import Evaluation, SiteOutcome, Trip, evaluate
from formulations.models.model import Model, ModelSolution
from formulations.plan import Plan, Route, Stop, read_plan
from heuristics.rolling import Cycle, Policy, Run, read_run
from heuristics.statistics import Statistics
from instances.errors import InputError, InputWarning
from instances.examples.starter import copy_example, examples, write_starter
from instances.formats.benchmark import generate
from instances.formats.instance_json import write
from instances.model.fleet import Mode
from instances.model.instance import Instance
from instances.model.places import Depot, Site
from instances.reading import example, read
from validation.closed_form.results import ClosedFormCase, ClosedFormValidation
from validation.gaps import GapValidation, InstanceGaps
from validation.paper.reproduction import Reproduction
from validation.policies.comparison import PolicyComparison

__all__ = [
    "ClosedFormCase",
    "ClosedFormValidation",
    "Costs",
    "Cycle",
    "Depot",
    "Evaluation",
    "GapValidation",
    "InputError",
    "InputWarning",
    "Instance",
    "InstanceGaps",
    "Mode",
    "Model",
    "ModelSolution",
    "Plan",
    "Policy",
    "PolicyComparison",
    "Reproduction",
    "Result",
    "Route",
    "Run",
    "Shortage",
    "Site",
    "SiteOutcome",
    "Statistics",
    "Stop",
    "Trip",
    "build_model",
    "compare_policies",
    "copy_example",
    "evaluate",
    "example",
    "examples",
    "generate",
    "plan_next",
    "plot_costs",
    "plot_map",
    "plot_run",
    "plot_stock",
    "plot_timeline",
    "quantity_lp",
    "read",
    "read_plan",
    "read_run",
    "reproduce",
    "shortages",
    "simulate",
    "site_lp",
    "solve",
    "summary",
    "validate_closed_form",
    "validate_gaps",
    "write",
    "write_dispatch",
    "write_geojson",
    "write_report",
    "write_run_report",
    "write_starter",
]
