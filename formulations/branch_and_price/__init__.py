"""Lower bounds and proofs of optimality, by column generation."""
