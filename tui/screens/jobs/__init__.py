"""The screens that start, show, correct, sign and print a job."""
