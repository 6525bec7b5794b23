"""The raw record and the certificate, as PDF/A and as a Digital Calibration Certificate."""
