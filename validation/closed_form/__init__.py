"""The closed forms against the LPs that they solve."""
