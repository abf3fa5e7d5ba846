"""What every command shares: progress, warnings, JSON, and turning errors into exit codes."""

import functools
import json
import os
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import click
import orjson

from geosurvey.cli.help import COMMON, RUNNING, Command, heading, section
from geosurvey.cli.settings import Request
from geosurvey.support import notices, progress, provenance
from geosurvey.support.errors import InputError

Options = dict[str, Any]

# Set to "lines" by programs that run us, such as the QGIS plugin: "progress: DONE/TOTAL LABEL" then goes to stderr.
PROGRESS_VARIABLE = "GEOSURVEY_PROGRESS"
_LONG_LIST = 1_000
ARGUMENTS = "geosurvey.arguments"  # where click's context keeps a command's words as they were typed
REQUEST = "geosurvey.request"  # and what they ask, with any settings


@dataclass(frozen=True)
class Session:
    as_json: bool
    quiet: bool
    overwrite: bool
    notices: list[str]
    request: Request
    settings_file: Path | None

    def check_outputs(self, files: list[Path], *inputs: Any) -> None:
        """Before the work. The library checks again, against every file that it really read."""
        from geosurvey.writing.safe import check_targets

        check_targets(files, [Path(path) for path in (*inputs, self.request.source) if path], self.overwrite)

    def finish(self, data: Options, text: Callable[[], Iterable[Any]], written: list[Path]) -> None:
        """Warnings are shown even under -q: a result is not safe to use without them."""
        written = [*written, *self._save_settings()]
        self.notices.extend(self.request.differences(data))
        audit = data.get("audit") or {}
        if "settings" not in audit:
            seed = data.get("seed", audit.get("seed")) if "seed" in self.request.flags.options else None
            data = data | {"audit": audit | {"settings": provenance.current(seed)}}
        if self.notices:
            data = data | {"warnings": [*data.get("warnings", ()), *self.notices]}
        if self.as_json:
            for part in _as_json(data | {"files": [str(file) for file in written]}):
                click.echo(part, nl=False, color=True)  # JSON holds no colours, so none are searched for
        else:
            from geosurvey.report.text import show

            show(*text())
        for warning in data.get("warnings", ()):
            click.echo(f"Warning: {_one_line(warning)}", err=True)
        if written and not self.quiet:
            click.echo(f"Wrote {', '.join(map(str, written))}", err=True)

    def check_settings_file(self) -> None:
        if self.settings_file is None:
            return
        from geosurvey.writing.safe import check_targets

        if self.settings_file.suffix.lower() != ".toml":
            raise InputError(f"Settings cannot be saved as {self.settings_file.name}. End the name with .toml.")
        check_targets([self.settings_file], filter(None, [self.request.source]), self.overwrite)

    def _save_settings(self) -> list[Path]:
        """After the work, so that only settings that ran are saved."""
        if self.settings_file is None:
            return []
        from geosurvey.writing.safe import writing

        with writing([self.settings_file], [], self.overwrite) as staging:
            staging.stage(self.settings_file).write_text(self.request.to_toml(self.settings_file), encoding="utf-8")
        return [self.settings_file]


_settings = section(
    COMMON,
    click.option(
        "--settings",
        metavar="FILE",
        expose_value=False,
        help="Take options from a .toml file, or from a result to run it again. Flags override them.",
    ),
    click.option("--save-settings", metavar="FILE", help="Save this command's options as a .toml file."),
)


def command(function: Command) -> Command:
    """Adds the shared flags, and passes a Session as the first argument."""

    @_settings
    @heading(RUNNING)
    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @click.option("--overwrite", is_flag=True, help="Replace existing outputs. Inputs are never replaced.")
    @click.option("-q", "--quiet", is_flag=True, help="No progress bars or notes. Warnings are still shown.")
    @click.option(
        "-v", "--verbose", is_flag=True, help="Name each step, and show the traceback of an unexpected error."
    )
    @functools.wraps(function)
    def run(
        as_json: bool, overwrite: bool, quiet: bool, verbose: bool, save_settings: str | None, **options: Any
    ) -> None:
        context = click.get_current_context()
        request = context.meta[REQUEST]
        early = _repeated_flags(context) + request.warnings
        try:
            with _tidy_on_termination(), _progress(quiet, verbose), notices.collecting() as heard:
                heard += early
                settings_file = Path(save_settings) if save_settings else None
                session = Session(as_json, quiet, overwrite, heard, request, settings_file)
                session.check_settings_file()
                with provenance.announced(request.to_record()):
                    function(session, **options)
        except InputError as error:
            for warning in early:
                click.echo(f"Warning: {_one_line(warning)}", err=True)
            refuse(error)
        except (BrokenPipeError, click.ClickException):
            raise
        except Exception as error:
            if verbose:
                raise
            cause = (
                "the computer ran out of memory"
                if isinstance(error, MemoryError)
                else f"{type(error).__name__}: {error}"
            )
            raise click.ClickException(
                f"geosurvey stopped unexpectedly ({cause}). Run it again with -v for details."
            ) from None

    return run


def refuse(error: InputError) -> NoReturn:
    click.echo(f"Error: {_one_line(str(error))}", err=True)
    raise SystemExit(2) from None


def prepare_streams() -> None:
    """Redirected output is UTF-8 on every system. A legacy console keeps its code page, and shows what it can."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def _repeated_flags(context: click.Context) -> list[str]:
    """click keeps the last value of an option that takes only one, and says nothing."""
    values, _, order = context.command.make_parser(context).parse_args(list(context.meta.get(ARGUMENTS, ())))
    return [
        f"{max(option.opts, key=len)} was given {times} times but takes one value. Only the last, "
        f"{values[option.name]!r}, was used."
        for option, times in Counter(order).items()
        if times > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag or option.count)
    ]


def take(options: Options, names: Iterable[str]) -> Options:
    return {name: options.pop(name) for name in names}


def given(options: Options) -> Options:
    """Without what the user left unset, so that the library's defaults apply."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if value is not None and value != ()
    }


def _as_json(data: Options) -> Iterator[str]:
    """Indented, but a long list has a line for each entry: Python indents ten times as slowly as it writes."""
    short = {
        key: json.dumps(value, indent=2, allow_nan=False).replace("\n", "\n  ")
        for key, value in data.items()
        if not (isinstance(value, list) and len(value) > _LONG_LIST)
    }
    for place, (key, value) in enumerate(data.items()):
        yield f"{',' if place else '{'}\n  {json.dumps(key)}: {short.get(key, '[')}"
        if key not in short:
            for start in range(0, len(value), _LONG_LIST):
                yield "," * bool(start) + "\n    " + ",\n    ".join(map(_one_entry, value[start : start + _LONG_LIST]))
            yield "\n  ]"
    yield "\n}\n"


def _one_entry(entry: Any) -> str:
    """Ten times as fast as the standard library, which is left what is not ASCII, since it escapes that."""
    written = orjson.dumps(entry, option=orjson.OPT_SERIALIZE_NUMPY)
    return written.decode() if written.isascii() else json.dumps(entry, allow_nan=False)


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


@contextmanager
def _tidy_on_termination() -> Iterator[None]:
    """A polite kill then unwinds like Ctrl+C, which removes half-written files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _progress(quiet: bool, verbose: bool) -> Iterator[None]:
    def lines(label: str, done: int, total: int) -> None:
        if done in (0, total) or (not verbose and 100 * done // total > 100 * (done - 1) // total):
            click.echo(f"progress: {done}/{total} {label}", err=True)

    if quiet or verbose or os.environ.get(PROGRESS_VARIABLE) == "lines" or not sys.stderr.isatty():
        wanted = not quiet and (verbose or os.environ.get(PROGRESS_VARIABLE) == "lines")
        with progress.listening(lines if wanted else None):
            yield
        return
    from rich.console import Console
    from rich.progress import Progress

    bars, tasks = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False), {}

    def bar(label: str, done: int, total: int) -> None:
        if label not in tasks:
            bars.start()
            tasks[label] = bars.add_task(label)
        bars.update(tasks[label], completed=done, total=total)
        if done == total:
            bars.remove_task(tasks.pop(label))
            if not tasks:
                bars.stop()

    try:
        with progress.listening(bar):
            yield
    finally:
        bars.stop()
