"""What a move costs, with the best quantities under capacity."""
