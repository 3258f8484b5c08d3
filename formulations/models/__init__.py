"""The problem as Pyomo models: the sub-problem LPs, the arc MILP and the route MILP."""
