"""Judges claims, and our own step bias, from the stored datasets."""
