"""Writes commands.md from the command line's own help: python docs/make_commands.py"""

import inspect
from pathlib import Path

import click

from geosurvey.cli import main, options, running
from geosurvey.cli.help import sections

INTRODUCTION = """# Command reference

<!-- Written by make_commands.py. Edit the help text in geosurvey/cli, then run that. -->

`geosurvey` and `python -m geosurvey` are the same program. Results go to standard output; progress and warnings go to
standard error. The exit code is 0 for success, 2 for input that you can fix, and 1 otherwise.
[Files](files.md) describes the inputs and outputs.
"""
SHARED = {
    "Frame options": options.frame,
    "Survey options": options.survey,
    "Options of every command": running.command,
}


def table(parameters, context):
    lines, found = [], sections(parameters, context)
    for title, rows in found.items():
        lines += [f"| **{title}** | |"] * (len(found) > 1)
        lines += [f"| `{flag.replace('|', chr(92) + '|')}` | {' '.join(text.split())} |" for flag, text in rows]
    return "\n".join(["| Option | Meaning |", "|---|---|", *lines])


def page():
    groups = {title: click.command()(decorate(lambda: None)).params for title, decorate in SHARED.items()}
    parts = [INTRODUCTION]
    for name, command in main.commands.items():
        context, own, also = click.Context(command), list(command.params), []
        for title, shared in groups.items():
            if {each.name for each in shared} <= {each.name for each in own}:
                own = [each for each in own if each.name not in {other.name for other in shared}]
                also.append(f"[{title.lower()}](#{title.lower().replace(' ', '-')})")
        about, examples = inspect.cleandoc(command.help).split("\b\n")
        usage = f"geosurvey {name} {' '.join(command.collect_usage_pieces(context))}"
        parts += [f"## {name}\n\n`{usage}`\n\n{about}```\n{examples}\n```\n", table(own, context)]
        parts.append(f"\nIt also takes the {', '.join(also)}.\n")
    parts += [f"## {title}\n\n{table(shared, click.Context(main))}\n" for title, shared in groups.items()]
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("commands.md").write_text(page(), encoding="utf-8")
