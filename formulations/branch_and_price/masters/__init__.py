"""The master problem: its columns and cuts, and two ways to choose duals from them."""
