"""The science behind CatchLimit, as a library with no Django in it."""

import sys

from catchlimit import moved

__version__ = "0.2.0"

sys.meta_path.insert(0, moved.Finder())
__getattr__ = moved.attribute_of(__name__)
