"""Array types shared by the library."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def keep_freed_memory() -> None:
    """Stop glibc from handing each freed temporary back to the system, only to ask for it again.

    Those page faults were a third of a projection's time. Freeing one large block, never touched,
    raises the size below which malloc keeps what it has. Other allocators are unaffected.
    """
    np.empty(30_000_000, dtype=np.uint8)
