"""Recordings with their labels and subjects."""
