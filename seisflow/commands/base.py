"""What makes a function a command."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any, TypeAlias

import click

from seisflow.commands.splitting import Split, Unsplit
from seisflow.commands.types import InputFile, OutputFile
from seisflow.core.errors import UsageError
from seisflow.core.stream import Stream
from seisflow.core.table import Table
from seisflow.formats.options import ReadOptions
from seisflow.formats.output import Encoded
from seisflow.formats.reading import open_stream, open_stream_or_text

Result: TypeAlias = Stream | Table | Iterable[Table] | Encoded | str


class Drawn(Encoded):
    """A figure's file, and for Python the Matplotlib figure itself."""

    def __init__(self, figure: Any, chunks: Iterable[bytes]) -> None:
        super().__init__(chunks)
        self.figure = figure


class Report(Encoded):
    """Text for stdout, from a command that sees to its --out itself."""


class StandardInput:
    """What comes down the pipe: bytes, or the stream of an earlier stage in this process."""

    def __init__(self, source: IO[bytes] | Stream) -> None:
        self._source = source

    def _bytes(self) -> IO[bytes]:
        assert not isinstance(self._source, Stream)
        if self._source.isatty():
            raise UsageError("there is no input; pipe data in, or name a file")
        return self._source

    def stream(self, name: str = "-", options: ReadOptions | None = None) -> Stream:
        """The traces of the file `name`, where "-" is this input."""
        if name == "-" and isinstance(self._source, Stream):
            return self._source
        return open_stream(self._bytes() if name == "-" else name, options)

    def stream_or_text(self, name: str = "-") -> Stream | str:
        if name == "-" and isinstance(self._source, Stream):
            return self._source
        return open_stream_or_text(self._bytes() if name == "-" else name)


def _parameters(function: Callable[..., object]) -> tuple[str, ...]:
    code = function.__code__
    return code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]


class Command(click.Command):
    """A function from a Stream, if its first parameter is `stream`, to a `Result`.

    A first parameter `standard_input` gets a `StandardInput`, for commands that open their input
    themselves. A parameter `out` gets the output's name.
    """

    def __init__(self, function: Callable[..., Result]) -> None:
        self.function = function
        self.parameters = _parameters(function)
        self.filters = "stream" in self.parameters
        self.reads = self.filters or "standard_input" in self.parameters
        self._split: Split | Callable[..., Split] = Unsplit()
        params: list[click.Parameter] = list(reversed(getattr(function, "__click_params__", [])))
        if self.filters:
            source = "Read this file. The default is stdin, or a file name among the arguments."
            params.append(click.Option(["--in", "input"], type=InputFile(), help=source))
        target = "Write this file, whole or not at all. The default is stdout."
        params.append(click.Option(["--out", "-o"], type=OutputFile(), help=target))
        super().__init__(
            function.__name__,
            params=params,
            help=function.__doc__,
            context_settings={
                "help_option_names": ["--help", "-h"],
                "show_default": True,
                "max_content_width": 100,
                "allow_extra_args": True,
            },
        )

    @property
    def options(self) -> dict[str, click.Option]:
        """The options by their names on the command line, without dashes in front."""
        options = (param for param in self.params if isinstance(param, click.Option))
        return {flag[2:]: option for option in options for flag in option.opts if flag[1] == "-"}

    @property
    def summary(self) -> str:
        return " ".join((self.help or "").split("\n\n")[0].split())

    def splits(self, split: Split | Callable[..., Split]) -> None:
        """Declare how it may be split: one way, or by a function of some of its parameters."""
        self._split = split

    def split_for(self, params: Mapping[str, Any]) -> Split:
        if not callable(self._split):
            return self._split
        return self._split(**{name: params[name] for name in _parameters(self._split)})

    def on(self, stream: Stream, **options: object) -> Any:
        """Its result for a stream, with options as they would be typed, and the rest by default."""
        named = {f"--{name.replace('_', '-')}": value for name, value in options.items() if value}
        words = [flag if value is True else f"{flag}={value}" for flag, value in named.items()]
        params = {**self.make_context(self.name, words).params, "stream": stream}
        return self.function(**{name: params[name] for name in params if name in self.parameters})

    def takes(self, kind: type[click.ParamType]) -> click.Parameter | None:
        """Its parameter of this type, if it has one."""
        return next((param for param in self.params if isinstance(param.type, kind)), None)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), *(["[< INPUT]"] if self.filters else [])]

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for paragraph in re.sub(r"(?m)^    ", "", self.help or "").strip().split("\n\n"):
            formatter.write_paragraph()
            with formatter.indentation():
                # Examples and lists keep their lines; prose is wrapped to the terminal.
                verbatim = paragraph.startswith(("Example", "  "))
                formatter.write_text("\b\n" + paragraph if verbatim else paragraph)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)


def command(function: Callable[..., Result]) -> Command:
    return Command(function)
