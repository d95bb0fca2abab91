"""Limits from a survey, for a stock with no population model or between assessments."""
