"""`sf completion`: shell completion, as a script that needs no Python when a key is pressed."""

from __future__ import annotations

import click

from seisflow.commands.base import command
from seisflow.commands.types import choice
from seisflow.runner.catalogue import NAMES, load

_BASH = """\
_seisflow() {{
    local name=${{1##*/}} words=
    case $name in
        sf-*) name=${{name#sf-}} ;;
        *) if ((COMP_CWORD == 1)); then name=sf; else name=${{COMP_WORDS[1]}}; fi ;;
    esac
    case $name:$3 in
{cases}
    esac
    COMPREPLY=($(compgen -W "$words" -- "$2"))
}}
complete -o default -F _seisflow sf seisflow {programs}
"""


def _choices(option: click.Option) -> str:
    return " ".join(option.type.choices) if isinstance(option.type, click.Choice) else ""


@command
@click.argument(
    "shell", type=choice("bash", "zsh", "fish"), default="bash", metavar="[bash|zsh|fish]"
)
def completion(shell: str) -> str:
    """Print a script that completes commands, options and their choices.

    Example: sf completion bash > ~/.local/share/bash-completion/completions/sf
    """
    options = {name: load(name).options for name in NAMES}
    if shell == "fish":
        lines = [f"complete -c sf -n __fish_use_subcommand -xa '{' '.join(NAMES)}'"]
        for name, own in options.items():
            lines += [
                f"complete -c sf-{name} -l {flag}"
                + (f" -xa '{_choices(option)}'" if _choices(option) else "")
                for flag, option in own.items()
            ]
        return "\n".join([*lines, ""])
    cases = [f"sf:*) words='{' '.join(NAMES)}' ;;"]
    for name, own in options.items():
        cases += [
            f"{name}:--{flag}) words='{_choices(option)}' ;;"
            for flag, option in own.items()
            if _choices(option)
        ]
        cases.append(
            f"{name}:*) [[ $2 == -* ]] && words='{' '.join('--' + flag for flag in own)}' ;;"
        )
    script = _BASH.format(
        cases="\n".join(" " * 8 + case for case in cases),
        programs=" ".join(f"sf-{name}" for name in NAMES),
    )
    return ("autoload -U +X bashcompinit && bashcompinit\n" if shell == "zsh" else "") + script
