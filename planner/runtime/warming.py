"""Getting a long-lived process ready, so that its first and its largest requests are quick."""

import gc
import os
import sys
import threading

import scheduling
from planner.runtime.background import in_thread

_compiling = threading.Lock()


def warm_up() -> None:
    """Load the engine's kernels in the background, and return at once.

    Django's and Numba's own objects are then left out of every garbage collection.
    """
    gc.freeze()
    in_thread("warm-up", _load_kernels)


def exit_if_compiling() -> None:
    """Exit at once if kernels are being compiled, as the last step of a clean stop.

    An ordinary exit would pull LLVM from under its thread.
    """
    if _compiling.locked():
        sys.stdout.flush()
        os._exit(0)


def _load_kernels() -> None:
    with _compiling:
        scheduling.warm_up()
    gc.collect()
    gc.freeze()
