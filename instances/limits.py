"""The largest input that is accepted."""

MAX_SITES = 20_000
MAX_HORIZON = 24 * 31
MAX_MAGNITUDE = 1e12
