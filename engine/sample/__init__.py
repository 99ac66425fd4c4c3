"""A generated town whose true ground is known."""
