"""The one way that this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from mfs_cli.numerics.machine_code import MachineCodeCache

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile a function to be cached on disk, free the GIL and divide by zero as NumPy does."""
    return _compile(function)


def compiled_fused(function: Function) -> Function:
    """Compile as `compiled` does, and allow a multiplication to be fused with an addition."""
    return _compile(function, fastmath={"contract"})


def compiled_inline(function: Function) -> Function:
    """Compile as `compiled_fused` does, and inline the function. It cannot allocate arrays."""
    return _compile(function, fastmath={"contract"}, forceinline=True, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = njit(nogil=True, error_model="numpy", **options)(function)
    # numba has no public way to replace its cache. If this name changes, we only compile more.
    dispatcher._cache = MachineCodeCache(function)
    return cast(Function, dispatcher)
