"""The pricing problem: one fleet's routes of least reduced cost."""
