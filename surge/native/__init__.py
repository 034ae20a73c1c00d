"""What compiled code is written with: marked functions and C-like records. Importing this does not load numba."""

from surge.native.kernels import kernel
from surge.native.records import Floats, Function, Singles, Struct, address, allocate, struct

__all__ = ["Floats", "Function", "Singles", "Struct", "address", "allocate", "kernel", "struct"]
