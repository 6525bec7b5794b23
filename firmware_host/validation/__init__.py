"""Validates the software by running both specifications' worked examples through it.

The examples go through the same code that makes certificates.
"""
