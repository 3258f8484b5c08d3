"""The neighbourhoods: which moves the search proposes."""
