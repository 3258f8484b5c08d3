"""The mathematics: plans and their cost, closed forms, LPs, MILPs and bounds."""
