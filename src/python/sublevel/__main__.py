"""`python -m sublevel`: the program's commands that need only a tree file."""

import argparse
import os
import sys

from . import __version__
from ._build import open_tree
from ._errors import Error, UsageError
from ._library import Step
from ._options import options_of
from ._ranks import ALONE
from ._tree import Tree

_COMMANDS = {
    "show": (Step.SHOW, "print a tree, or the statistics of one mode"),
    "plot": (Step.PLOT, "draw a tree as a figure (.svg) or an interactive report (.html)"),
    "export": (Step.EXPORT, "write a tree, or a mode's samples, for another program"),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m sublevel", description="Shows, plots and exports tree files.")
    parser.add_argument("-version", "--version", action="version", version=f"sublevel {__version__}")
    parser.add_argument("-help", action="help", help=argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (step, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument("-help", action="help", help=argparse.SUPPRESS)
        command.add_argument("tree", metavar="TREE.h5")
        if step != Step.SHOW:
            command.add_argument(
                "-o", "--o", metavar="PATH", required=step == Step.EXPORT, default="tree.svg"
            )
        for key, option in options_of(step).items():
            spellings, about = (f"-{key}", f"--{key}"), option.help.replace("%", "%%")
            if option.value is None:
                command.add_argument(*spellings, action="store_true", help=about)
            else:
                command.add_argument(*spellings, metavar=option.value, help=about)
    return parser


def main() -> int:
    options = vars(_parser().parse_args())
    command, path, output = options.pop("command"), options.pop("tree"), options.pop("o", None)
    try:
        tree = Tree(open_tree(path, ALONE), {})
        if command == "plot":
            tree.draw(output, **options)
        else:
            text = tree.summary(**options) if command == "show" else tree.export(output, **options)
            sys.stdout.buffer.write(text.encode())
            sys.stdout.flush()
    except Error as error:
        print(f"sublevel: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
