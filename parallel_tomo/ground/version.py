"""The release, which exports record and the workers of a sweep compare."""

__version__ = "0.1.0"
