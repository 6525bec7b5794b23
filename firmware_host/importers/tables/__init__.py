"""Finding the tables in a spreadsheet, recognising their headings, and reading their cells."""
