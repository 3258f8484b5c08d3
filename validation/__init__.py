"""Closed forms against LPs, optimality gaps, and the experiments of the paper."""
