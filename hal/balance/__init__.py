"""Balances on a serial line."""
