"""Observed amplification: earthquake records split into source, path and site."""
