"""The compiled loops. Importing this package loads Numba, so small jobs never do.

Every kernel releases the interpreter lock and runs on the caller's thread: Numba's own thread pool
is not safe to fork. Indices are unsigned where it matters, since a signed one costs a test for
wrapping.
"""
