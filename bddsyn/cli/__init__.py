"""The `bddsyn` command: it finds a subcommand, runs it and turns errors into exit codes."""

import gc
import logging
import os
import signal
import sys
import traceback
from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from bddsyn.cli import display
from bddsyn.errors import BddsynError, InputError, LimitError, is_out_of_memory
from bddsyn.reporting import logger, note

_COMMANDS = [
    "info",
    "mux",
    "map",
    "spectrum",
    "probabilities",
    "measures",
    "rm",
    "sop",
    "decompose",
    "verify",
    "states",
    "timing",
    "convert",
    "batch",
    "draw",
    "examples",
    "compile",
    "orfs",
]
# What a shell reports for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(click.Group):
    """Each subcommand is `command` in the module of its name, imported only if it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"bddsyn.cli.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _note_repeats(command, ctx, rest)
        return name, command, rest


def _note_repeats(command: click.Command, parent: click.Context, arguments: list[str]) -> None:
    """Click keeps the last value of an option that takes one, and says nothing of the others."""
    parser = command.make_parser(click.Context(command, parent, resilient_parsing=True))
    values, _, given = parser.parse_args(list(arguments))
    for option, count in Counter(given).items():
        takes_one = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
        if takes_one and count > 1:
            last = values[option.name or ""]
            note(f"{option.opts[0]} is given {count} times; only the last, {last}, is used")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bddsyn")
def commands() -> None:
    """Logic synthesis on shared BDDs: exact spectra and small, proved netlists.

    \b
    Example:
      bddsyn map --expr "a & b | c" -o out.v
    """


def _invoke(arguments: Sequence[str]) -> int:
    """Click's own `main` would end a closed pipe with 1, and take an `EOFError` for Ctrl-C."""
    try:
        with commands.make_context("bddsyn", list(arguments)) as context:
            code = int(commands.invoke(context) or 0)
    except click.exceptions.Exit as done:  # After --help or --version.
        code = done.exit_code
    sys.stdout.flush()
    return code


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code, which is 1 only if the answer is no."""
    sys.set_int_max_str_digits(0)  # Counts and coefficients are printed with all their digits.
    try:
        with display.showing_log(logger.name, logging.WARNING, "note: "):
            return _invoke(arguments)
    except click.exceptions.NoArgsIsHelpError as error:
        display.tell(error.format_message())
        return InputError.exit_code
    except click.ClickException as error:
        return _fail(error.format_message(), InputError.exit_code)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except BddsynError as error:
        return _fail(str(error), error.exit_code)
    except MemoryError:
        return _fail("out of memory", LimitError.exit_code)
    except BrokenPipeError:  # The reader has had enough, as `head` does.
        return _PIPE_CLOSED
    except OSError as error:
        if is_out_of_memory(str(error.strerror or error)):
            return _fail("out of memory", LimitError.exit_code)
        what = error.filename or "cannot write the results"
        return _fail(f"{what}: {error.strerror or error}", InputError.exit_code)
    except Exception as error:
        if isinstance(error, ImportError | RuntimeError) and is_out_of_memory(str(error)):
            return _fail("out of memory", LimitError.exit_code)
        if os.environ.get("BDDSYN_TRACEBACK"):
            display.tell(traceback.format_exc())
        advice = "this is a fault in bddsyn; BDDSYN_TRACEBACK=1 shows where"
        return _fail(f"{type(error).__name__}: {error}; {advice}", BddsynError.exit_code)


def _fail(message: str, code: int) -> int:
    display.tell("error: " + " ".join(line.strip() for line in message.splitlines()))
    return code


def main() -> NoReturn:
    # Nothing here multiplies matrices, and each BLAS thread reserves address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and graphs make many objects and few cycles, so collect rarely, and not at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    display.prepare()
    if "_BDDSYN_COMPLETE" in os.environ:  # A shell asks click to complete a word.
        commands.main(prog_name="bddsyn")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    code = run(sys.argv[1:])
    display.drop_unwritten()
    gc.freeze()
    sys.exit(code)
