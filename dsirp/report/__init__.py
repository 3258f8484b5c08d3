"""What a person reads about a plan: the printed result, figures, pages and dispatch lists."""
