"""The PGNLM operator. It runs inside SNAP's process, on numpy, numba and pgnlm's core alone."""
