"""Measures speed and accuracy beside the alternatives: python -m benchmarks --help"""
