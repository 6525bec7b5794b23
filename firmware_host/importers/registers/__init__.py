"""Reading a lab's equipment list or client list into standards and clients, row by row.

Nothing here stores anything. The fields of a standard that is typed into a form are parsed here
too, so that both accept the same spellings.
"""
