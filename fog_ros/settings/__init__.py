"""The typed config: one group of settings a file. Nothing here imports a heavy library."""
