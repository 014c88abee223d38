"""The default method: a network on signals that do not depend on the mounting."""
