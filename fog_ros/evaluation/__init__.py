"""Scores against labels and references, and fitting."""
