"""An earlier name, until dsirp/research.py uses the package's own."""
