"""Productivity and susceptibility analyses: score sheets, panel rounds and finalised versions."""
