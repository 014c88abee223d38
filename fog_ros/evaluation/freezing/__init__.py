"""Scores freezing methods against labels."""
