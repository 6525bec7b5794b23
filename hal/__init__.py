"""The instruments. Each driver gives a right value or raises DeviceError."""
