"""Drivers for the pressure standard: a transducer on an ADS1115, or a digital gauge."""
