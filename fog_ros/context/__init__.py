"""Where the patient is, what the place means, and when to cue."""
