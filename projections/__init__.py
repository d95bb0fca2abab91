"""Runs: submitting a method, computing it on a worker, and showing its result."""

from catchlimit import moved

__getattr__ = moved.attribute_of(__name__)
