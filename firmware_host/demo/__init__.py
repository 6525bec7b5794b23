"""The demo: its own home folder, a simulated operator, and sample jobs on the simulated bench."""
