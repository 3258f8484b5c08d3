"""Plans and runs as one HTML page."""
