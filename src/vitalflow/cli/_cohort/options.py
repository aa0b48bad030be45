"""Run an analysis command from within Python, with its options given by name."""

import argparse
from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from typing import Any, NoReturn

from vitalflow.cli.main import command_module
from vitalflow.errors import InputError
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.terminal._about import About, about_of
from vitalflow.terminal._overwriting import refuse_shared_names
from vitalflow.terminal._warnings import unshown
from vitalflow.terminal.analysis import _Answer, _answer_for, _cause_of, _named_outputs


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


@cache
def _parser_of(analysis: str) -> _Parser:
    parser = _Parser(add_help=False, allow_abbrev=False)
    command_module(analysis).configure(parser)
    parser.set_defaults(tallied=dict(SIGNAL_COMMANDS[analysis].tallied))
    return parser


@cache
def options_of(analysis: str) -> frozenset[str]:
    """Return the names of a command's options that take a value, without their dashes."""
    actions = _parser_of(analysis)._actions
    return frozenset(name.lstrip("-") for action in actions if action.nargs != 0 for name in action.option_strings)


def about(analysis: str) -> About:
    return about_of(SIGNAL_COMMANDS[analysis].module)


def answer_of(analysis: str, file: str, options: Iterable[str]) -> _Answer:
    """Analyse a file as the command would with these options, and show nothing. A failure is a result with an error.

    Each of the command's long tables is a list in the result.
    """
    with unshown():
        try:
            args = _parsed(analysis, file, options)
            answer = _answer_for(file, args)
            if getattr(args, "after", None):
                args.after(args)
        except (InputError, OSError) as error:
            return _Answer({"file": file, "error": _cause_of(error)}, summary="")
    if "error" not in answer.result:
        for table in about(analysis).tables.keys() - answer.result.keys():
            answer.result[table] = [_without_nan(row) for row in answer.rows]
    return answer


def _parsed(analysis: str, file: str, options: Iterable[str]) -> argparse.Namespace:
    args = _parser_of(analysis).parse_args([*options, "--", file])
    # The parser's empty lists are shared between its calls, and a command may fill them.
    vars(args).update(deepcopy({name: value for name, value in vars(args).items() if isinstance(value, list)}))
    args.position = 0  # the file's place among a command's files, by which outputs are numbered
    refuse_shared_names(_named_outputs(args))
    if getattr(args, "before", None):
        args.before(args)
    return args


def _without_nan(row: dict[str, Any]) -> dict[str, Any]:
    return {column: value if value == value else None for column, value in row.items()}
