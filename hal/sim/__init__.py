"""Simulated hardware, on which the real drivers run."""
