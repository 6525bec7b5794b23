"""The screens for this computer: USB sticks, network, power, live instruments and diagnostics."""
