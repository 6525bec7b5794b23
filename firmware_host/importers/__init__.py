"""Readers of what people save or type: spreadsheets, worksheets, settings and pictures."""
