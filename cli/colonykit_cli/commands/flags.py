"""Give a command a flag for each field of a dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any, TypeVar

import typer

Command = TypeVar("Command", bound=Callable[..., None])


def flags_for(
    kind: Any, panel: str, *, environment: bool = False, common: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    """The flags reach the command's `**` parameter, as None unless given. `common` ones are listed first."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        for spec in fields(kind):
            rules = spec.metadata
            choices = f" One of {', '.join(rules['choices'])}." if "choices" in rules else ""
            default = f" Default: {spec.default}." if spec.default else ""
            option = typer.Option(
                f"--{spec.name.replace('_', '-')}",
                help=rules["help"] + choices + default,
                envvar=f"COLONYKIT_{spec.name.upper()}" if environment else None,
                show_envvar=False,
                rich_help_panel=None if spec.name in common else panel,
            )
            annotation = Annotated[rules["type"] | None, option]  # type: ignore[valid-type]
            own.append(
                inspect.Parameter(
                    spec.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
                )
            )
        command.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        return command

    return decorate


def stated_in(flags: dict[str, Any], kind: Any) -> dict[str, Any]:
    """The flags that were given for the fields of `kind`."""
    return {spec.name: flags[spec.name] for spec in fields(kind) if flags.get(spec.name) is not None}
