"""Plans and runs as figures."""
