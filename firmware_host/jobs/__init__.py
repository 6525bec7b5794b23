"""Calibration jobs: their workflow, measuring, correcting, signing, history and audit trail."""
