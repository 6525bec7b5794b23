"""A pressure transducer on an ADS1115."""
