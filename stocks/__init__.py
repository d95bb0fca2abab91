"""Councils, their members and access; stocks, complexes and assessments."""

from catchlimit import moved

__getattr__ = moved.attribute_of(__name__)
