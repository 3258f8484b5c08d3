"""The instance and its parts: places, fleets, demand and travel."""
