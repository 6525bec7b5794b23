"""Finds the tables in a spreadsheet, and what each column's heading means."""
