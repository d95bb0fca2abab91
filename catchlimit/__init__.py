"""The science behind CatchLimit, as a library with no Django in it."""

__version__ = "0.2.0"
