"""The adaptive variable neighbourhood searches, and the rolling horizon."""
