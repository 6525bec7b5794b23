"""Intervals from the timestamps of GPIO edges."""
