"""Files that people save or type: worksheets, settings and tables."""
