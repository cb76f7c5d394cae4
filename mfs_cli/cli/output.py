"""What goes to stderr, and which exit code a failure gets."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.wording import printable

EXIT_FAILURE = 1
EXIT_INPUT = 2
EXIT_WORSE = 3


def note(message: str, quiet: bool = False) -> None:
    """Print a message on stderr, without any control characters from users' files."""
    if not quiet:
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def show(result: str) -> None:
    """Print a result on stdout."""
    print(result.rstrip("\n"), flush=True)


def wants_progress(quiet: bool) -> bool:
    return not quiet and sys.stderr.isatty()


@contextmanager
def reporting(name: str | None = None) -> Iterator[None]:
    """Run a command's body, so that each warning is printed once and a failure is one message.

    Each message begins with `name`, if there is one.
    """
    seen: set[str] = set()

    def say(heading: str, message: object) -> None:
        named = name is None or str(message).startswith((f"{name}:", f"{name},"))
        note(f"{heading}: {message}" if named else f"{heading}: {name}: {message}")

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(getattr(message, "heading", "warning"), message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", MfsWarning)
        warnings.showwarning = show_warning
        try:
            yield
        except InputError as error:
            say("error", error)
            raise typer.Exit(EXIT_INPUT) from None
        except (typer.Exit, typer.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("MFS_TRACEBACK"):
                raise
            if isinstance(error, OSError):
                say("error", error)
            else:
                say("error", f"{type(error).__name__}: {error} (MFS_TRACEBACK=1 shows where)")
            raise typer.Exit(EXIT_FAILURE) from None
