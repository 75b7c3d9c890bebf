"""Measures how close results and their error bars come to the truth."""
