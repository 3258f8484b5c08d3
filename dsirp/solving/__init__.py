"""Making one plan: by a search, by a proof, or from given routes."""
