"""The driver for balances on a serial port."""
