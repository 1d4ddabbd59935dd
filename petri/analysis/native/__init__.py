"""Searching an unfolded net in machine code, with the answers of the packed engine.

`kernel` is the only module that imports numba, and is itself imported only to be compiled.
"""
