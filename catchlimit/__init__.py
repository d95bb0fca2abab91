"""The science behind CatchLimit, as a library with no Django in it."""

__version__ = "0.1.0"
