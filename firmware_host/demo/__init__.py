"""The simulated bench as a product: its home, the hands that work it, and an unattended run."""
