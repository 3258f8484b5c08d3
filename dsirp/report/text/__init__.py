"""Plans and runs as text for a terminal."""
