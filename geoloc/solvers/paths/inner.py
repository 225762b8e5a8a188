"""Functions that only kernels call."""

from typing import cast

from numba.extending import register_jitable

from geoloc.kernels import Function


def inner(function: Function) -> Function:
    """Compile into the kernels that call it. Having no entry from Python, it compiles much sooner."""
    return cast(Function, register_jitable(error_model="numpy")(function))
