"""For researchers: models, validations and batches of runs."""
