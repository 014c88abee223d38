"""The detectors of the papers."""
