"""The `geoloc` command. Nothing heavy is imported until the arguments have been read."""

import atexit
import gc
import sys
from collections.abc import Sequence
from contextlib import suppress

from geoloc.cli.messages import showing_the_log, with_flags
from geoloc.cli.parser import parse
from geoloc.cli.streams import prepare_streams
from geoloc.errors import GeolocError
from geoloc.words import printable

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_OUT_OF_MEMORY = (
    "There is not enough memory. Clip the streets and the people to the study area, or free some."
)
_MEMORY_SIGNS = ("bad_alloc", "bad allocation", "allocate memory", "out of memory", "failed to map segment")
"""How C and C++ libraries, and the loader of a late import, say that memory ran out."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    That is 2 for bad input or a failed write, 130 when interrupted, and 141 when a pipe's reader has left.
    """
    if arguments is None:
        _collect_garbage_seldom()
    prepare_streams()
    parsed = parse(list(sys.argv[1:] if arguments is None else arguments))
    try:
        with showing_the_log():
            parsed.definition.run(parsed)
    except KeyboardInterrupt:
        message, status = "Interrupted.", 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        return 141
    except Exception as error:
        if _is_out_of_memory(error):
            message, status = f"Error: {_OUT_OF_MEMORY}", 2
        elif isinstance(error, GeolocError | OSError):
            message, status = f"Error: {with_flags(str(error))}", 2
        else:
            raise
    else:
        return 0
    # By now the traceback is gone, and with it the memory that its frames held.
    with suppress(OSError):
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
    return status


def _collect_garbage_seldom() -> None:
    """For a process that runs one command: imports and compiling make millions of objects that live on."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _is_out_of_memory(error: BaseException | None) -> bool:
    if error is None:
        return False
    is_reported = not isinstance(error, GeolocError) and any(
        sign in str(error).lower() for sign in _MEMORY_SIGNS
    )
    return isinstance(error, MemoryError) or is_reported or _is_out_of_memory(error.__cause__)
