"""Strides: their events, metrics and validation."""
