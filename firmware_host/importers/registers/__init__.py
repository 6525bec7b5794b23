"""Reads a lab's equipment list or client list into standards and clients, row by row."""
