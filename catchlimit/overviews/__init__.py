"""Results drawn from many runs at once: comparisons, complexes and the buffer curve."""
