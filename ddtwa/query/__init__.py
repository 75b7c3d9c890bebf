"""Selecting from a dataset and reducing it, for plots and claims alike."""
