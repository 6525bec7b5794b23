"""Keeps every released name working. Our own code uses only the new names.

``table`` says where each name is now, and ``importer`` puts that into effect. The other modules
hold adapters for functions and classes that were replaced, and are imported only if one is used.
"""
