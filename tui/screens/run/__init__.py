"""The screen of a job that is being measured."""
