"""What the two searches share: arrays, routes, moves, annealing and the roulette wheel."""
