"""Drivers that measure time intervals, from the timestamps of GPIO edges or from a key."""
