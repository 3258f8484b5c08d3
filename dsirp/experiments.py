"""Many cycles and many runs."""

__all__: list[str] = []
