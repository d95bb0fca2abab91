"""Runs: submitting a method, computing it on a worker, and showing its result."""
