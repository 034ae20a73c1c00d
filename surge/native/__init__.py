"""What compiled code is written with: marked functions and C-like records. Importing this does not load numba."""

from surge.native.kernels import kernel
from surge.native.records import Floats, Function, Singles, Struct, address, allocate, dtype_of, struct

__all__ = ["Floats", "Function", "Singles", "Struct", "address", "allocate", "dtype_of", "kernel", "struct"]
