"""Councils, their members and access; stocks, complexes and assessments."""
