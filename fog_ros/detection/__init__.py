"""When the foot is still and when it trembles."""
