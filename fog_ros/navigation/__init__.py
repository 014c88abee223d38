"""The foot's position, velocity and attitude."""
