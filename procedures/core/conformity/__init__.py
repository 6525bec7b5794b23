"""Statements of conformity (ISO/IEC 17025 7.8.6), which a job gets only if its client asks.

``request`` is what the client asks for, ``rules`` decides on one result, ``assessment`` on a whole
job, and ``statement`` is the stored answer. ``advice`` is for the operator.
"""
