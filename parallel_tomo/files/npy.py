"""NumPy's .npy format, read without trusting its header and without unpickling."""

import io
import math
import warnings
from collections.abc import Callable

import numpy as np

from parallel_tomo.ground.notes import InputError

NPY_MAGIC = b"\x93NUMPY"


def read_npy(content: bytes, check_shape: Callable[[tuple[int, ...]], None]) -> np.ndarray:
    """The header is checked first, since NumPy allocates whatever it claims."""
    stream = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = np.lib.format.read_magic(stream) == (1, 0)
            read_header = getattr(np.lib.format, f"read_array_header_{2 - first_version}_0")
            shape, by_columns, dtype = read_header(stream)
    except Exception:  # NumPy lets its tokenizer's and parser's own errors through.
        raise InputError("the .npy header is damaged") from None
    if dtype.kind not in "biufc":
        raise InputError("the .npy file does not hold numbers; pickled objects are never loaded")
    check_shape(shape)
    entries = memoryview(content)[stream.tell() :]
    if min(shape, default=0) < 0 or len(entries) != math.prod(shape) * dtype.itemsize:
        raise InputError("the .npy file is cut short, or holds more than one array")
    return np.frombuffer(entries, dtype).reshape(shape, order="F" if by_columns else "C")
