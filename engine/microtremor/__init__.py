"""Microtremors: H/V peak periods, how they vary, and whether the ground counts as flat."""
