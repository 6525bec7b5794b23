"""A simulated bench that sits below the real drivers."""
