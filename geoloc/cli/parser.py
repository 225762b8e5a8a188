"""The parser of the whole command, built from the commands and the table of options."""

import re
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace, RawDescriptionHelpFormatter
from collections.abc import Iterator
from typing import Any, NoReturn

from geoloc import __version__
from geoloc.cli.arguments import is_given
from geoloc.cli.command import Command
from geoloc.cli.commands import COMMANDS
from geoloc.cli.commands.questions import LOCATE
from geoloc.io.commands import command_line
from geoloc.objectives.registry import summaries
from geoloc.options import OPTIONS, TOPICS, Option, worded
from geoloc.options.rows.outputs import UNITS
from geoloc.options.rows.question import FACILITY
from geoloc.words import capital, joined

_ABOUT = "Find the provably best place for a facility on real streets."
_UNITS = "A length or a time may carry its unit: 400m, 1.5km, 0.5mi, 2640ft, 4min."
_FIRST_STEPS = """# With no data of your own:
geoloc demo
geoloc locate --place "Piedmont, California" --for clinic --map site.html
"""


class _Parser(ArgumentParser):
    def __init__(self, *, lists_objectives: bool = False, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, add_help=False, formatter_class=RawDescriptionHelpFormatter, **settings
        )
        self._lists_objectives = lists_objectives

    def format_help(self) -> str:
        text = super().format_help()
        if self._lists_objectives:
            text += "\nobjectives:\n" + "".join(
                f"  {name:20}{about}\n" for name, about in summaries().items()
            )
        return text

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {message}. See `{self.prog} --help`.\n")


def described(option: Option) -> str:
    """What an option does, with flags for the options that it names, and with its default."""
    text, default = worded(option.help, "command"), option.default
    if default is None or isinstance(default, bool):
        return text
    if isinstance(default, range):
        return f"{text} ({default[0]}-{default[-1]})"
    return f"{text} ({default:g})" if isinstance(default, float) else f"{text} ({default})"


def _settings(option: Option) -> dict[str, Any]:
    """The keywords of `add_argument`."""
    value = option.value
    if value.control == "flag":
        return {"dest": option.name, "action": BooleanOptionalAction if option.default else "store_true"}
    if option.is_positional:
        return {"nargs": "?", "metavar": option.flag, "type": value.read}
    return {
        "dest": option.name,
        "action": "append" if value.repeats else "store",
        "type": value.read,
        "metavar": value.metavar,
        "choices": [choice.value for choice in value.choices] if value.control == "choice" else None,
        "required": option.required,
    }


def _add_option(group: Any, option: Option, text: str) -> None:
    names = [option.name] if option.is_positional else [option.flag, *option.aliases]
    group.add_argument(*names, help=text.replace("%", "%%"), **_settings(option))


def _add_opening(parser: ArgumentParser, heading: str, example: str, about: str | None = _UNITS) -> Any:
    """Open a help with a group for the options that most people need, which is returned, and an example."""
    group = parser.add_argument_group(heading, about)
    parser.add_argument_group("example", example)
    return group


def _add_options(parser: ArgumentParser, command: Command) -> None:
    common, groups = command.common.split(), dict[str, Any]()
    about = _UNITS if "radius" in common else None
    opening = _add_opening(parser, "most people need", command.example, about) if common else None
    for topic in TOPICS:
        is_offered = any(option in topic.options and command.offers(option) for option in command.options)
        group = parser.add_argument_group(topic.heading, topic.about if is_offered and topic.about else None)
        groups |= {option.name: group for option in topic.options}
    groups |= dict.fromkeys(common, opening)
    by_name = {option.name: option for option in command.options}
    for name in dict.fromkeys([*common, *by_name]):
        option = by_name[name]
        _add_option(
            groups.get(name, parser), option, described(option) if command.offers(option) else SUPPRESS
        )
    for name in _refusals(command):
        parser.add_argument(OPTIONS[name].flag, help=SUPPRESS, **_settings(OPTIONS[name]))
    parser.set_defaults(definition=command, **command.defaults)


def _refusals(command: Command) -> dict[str, str]:
    refusals = dict(command.refused)
    if command.readers and "read_matrix" not in command.readers:
        able = ", ".join(other.name for other in COMMANDS if "read_matrix" in other.readers)
        refusals["matrix"] = f"geoloc {command.name} needs streets. --matrix is for {able}."
    return refusals


def _add_help(parser: ArgumentParser) -> Any:
    """argparse would list it first, so it goes into a last group, which is returned."""
    group = parser.add_argument_group("help")
    group.add_argument("-h", "--help", action="help", help="show this help")
    return group


def _opening_of(command: Command) -> str:
    """The options that most people need and the examples, for the help of the whole command."""
    shown = _Parser(usage=SUPPRESS)
    heading = f"most people need, with geoloc {command.name}"
    group = _add_opening(shown, heading, _FIRST_STEPS + command.example)
    for name in command.common.split():
        _add_option(group, OPTIONS[name], described(OPTIONS[name]))
    return shown.format_help()


def build_parser(*, has_facility: bool = False) -> ArgumentParser:
    """The parser of the whole command. Beside --for, the mode and the objective have no default."""
    parser = _Parser(
        prog="geoloc",
        usage="geoloc COMMAND STREETS [--population FILE] [options]",
        description=f"{_ABOUT}\n\n{_opening_of(LOCATE)}",
        epilog="geoloc COMMAND --help lists all of a command's options.",
    )
    subparsers = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND", prog="geoloc")
    for command in COMMANDS:
        subparser = subparsers.add_parser(
            command.name,
            help=command.summary,
            description=f"{capital(command.summary)}.",
            usage=joined(" ", "geoloc", command.name, command.operands, "[options]"),
            lists_objectives=command.lists_objectives,
        )
        _add_options(subparser, command)
        _add_help(subparser)
        if "read_network" in command.readers and not has_facility:
            subparser.set_defaults(mode=OPTIONS["mode"].default)
        if command.objective is not None and not has_facility:
            subparser.set_defaults(objective=command.objective)
    _add_help(parser).add_argument("--version", action="version", version=f"geoloc {__version__}")
    return parser


def _with_report_units(words: list[str]) -> Iterator[str]:
    """--units also counts the units at a site. Before "metric" or "imperial", it is --report-units."""
    for word, following in zip(words, [*words[1:], ""], strict=False):
        flag, sign, value = word.partition("=")
        is_of_report = flag == "--units" and (value or following) in ("metric", "imperial")
        yield UNITS.flag + sign + value if is_of_report else word


def parse(words: list[str]) -> Namespace:
    """The arguments, with the command line itself in `line`. Help, and any fault, ends the program.

    `chosen` and `prepared_mode` are for what --for comes to, and `said` for warnings not to be repeated.
    `remembered` has the keywords that a study gives.
    """
    attached: list[str] = []
    for word in words:  # argparse would take "-30.0,-51.2" for an option.
        if re.match(r"-[\d.]", word) and attached and re.fullmatch(r"--[a-z-]+", attached[-1]):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    attached = list(_with_report_units(attached))
    parser = build_parser(has_facility=any(word.partition("=")[0] == FACILITY.flag for word in attached))
    arguments = parser.parse_args(
        attached, Namespace(facility=None, chosen=[], prepared_mode=None, said=(), remembered={})
    )
    if arguments.command is None:
        parser.print_help()
        parser.exit()
    for name, message in _refusals(arguments.definition).items():
        if is_given(arguments, OPTIONS[name]):
            parser.exit(2, f"Error: {message}\n")
    arguments.line = command_line(["geoloc", *words])
    return arguments
