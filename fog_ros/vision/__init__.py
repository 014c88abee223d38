"""People and the scene, from depth images."""
