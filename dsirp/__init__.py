"""The dual-sourcing inventory routing problem (Zheng and Zhou, 2023)."""

from dsirp import _shadowing as _shadowing

# isort: split
from dsirp.experiments import *  # noqa: F403
from dsirp.inputs import *  # noqa: F403
from dsirp.outputs import *  # noqa: F403
from dsirp.research import *  # noqa: F403
from dsirp.solving import Result as Result
from dsirp.solving import solve as solve
from formulations.cost import Costs as Costs
from formulations.evaluation import evaluate as evaluate
from formulations.plan import Plan as Plan
from formulations.plan import read_plan as read_plan
from instances.errors import InputError as InputError
from instances.errors import InputWarning as InputWarning
from instances.instance import Instance as Instance
from instances.parts import Depot as Depot
from instances.parts import Mode as Mode
from instances.parts import Site as Site
