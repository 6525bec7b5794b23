"""Makes, signs and verifies a job's raw record and certificate, as PDF/A and as XML."""
