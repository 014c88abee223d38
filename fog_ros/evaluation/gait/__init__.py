"""Scores strides against a reference."""
