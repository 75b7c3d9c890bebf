"""Plots without code: from a dataset and a `plot` to a figure."""
