"""Surveys: tables of estimates by year, and the output of Alaska's random-effects model."""
