"""Turns a plan into the arrays that the kernel reads."""
