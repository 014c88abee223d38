"""The live page: what the graph last said, and the server that shows it."""
