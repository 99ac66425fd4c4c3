"""Colours, symbols, the layer tree and the print layout."""
