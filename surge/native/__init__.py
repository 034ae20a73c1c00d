"""What compiled code is written with: marked functions and C-like records. Importing this does not load numba."""

from surge.native.kernels import kernel

__all__ = ["kernel"]
