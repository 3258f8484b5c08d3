"""Many runs as one batch, which can be stopped and resumed."""
