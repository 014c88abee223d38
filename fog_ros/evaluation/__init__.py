"""Scores against labels and references."""
