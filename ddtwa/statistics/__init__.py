"""Means in blocks that merge in any order, and their standard errors. Nothing here knows any physics."""
