"""Quantities for given leads: Proposition 1, the exact rule and the quantity LP."""
