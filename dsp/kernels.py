"""The one way in which kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# `_nrt` is numba's counting of references. Without it, code compiles sooner and cannot allocate.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache where that is possible. The caller provides all arrays."""
    return _compile(function, _QuickCache)


def fast_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they vectorize. NaN keeps its meaning."""
    return _compile(function, _QuickCache, fastmath={"reassoc", "contract", "arcp", "nsz"})


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, for one that makes arrays. It is slower to compile and to load."""
    return _compile(function, _OptionalCache, _nrt=True)


def inner_kernel(function: Function) -> Function:
    """For one that only other kernels call. Without an entry from Python it compiles sooner."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def interpreted(compiled: Function) -> Function:
    """A kernel as plain Python: far slower, but it does not wait for the compiler."""
    return cast(Function, getattr(compiled, "py_func", compiled))


def _compile(function: Function, cache: type["_OptionalCache"], **options: Any) -> Function:
    compiled = numba.njit(**_OPTIONS | options)(function)
    # RuntimeError: neither the installation nor the user's cache folder is writable.
    with suppress(RuntimeError, OSError):
        compiled._cache = cache(function)  # As `cache=True` does with numba's own class.
    return cast(Function, compiled)


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A full disk or a damaged file costs a compilation, and nothing else."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return self._read(sig, target_context)
        except Exception:  # noqa: BLE001 - a damaged file can raise anything
            self._forget()
            return None

    def _read(self, sig: Any, target_context: Any) -> Any:
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # noqa: BLE001 - saving reads the index too
            # The index is written first, and may now point at the code of an older source.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


class _QuickCache(_OptionalCache):
    """numba would first import its whole compiler, of which cached code needs only `_nrt`."""

    def _read(self, sig: Any, target_context: Any) -> Any:
        return self._load_overload(sig, target_context)
