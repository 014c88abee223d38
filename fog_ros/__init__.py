"""Freezing of gait, stride metrics and cueing from foot-worn IMUs."""

__version__ = "0.1.0"
