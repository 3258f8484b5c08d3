"""Reports, figures and dispatch lists."""

__all__: list[str] = []
