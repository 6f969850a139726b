"""Where our command lines and help depart from Typer's own."""

import sys
from itertools import islice
from typing import Any

from typer.core import TyperCommand, TyperGroup

from visa_agent.base.errors import VisaError
from visa_agent.cli.failures import report_failure


def _without_flag_types(params: list[Any]) -> list[Any]:
    """A flag takes no value, so help shows none."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


class Group(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError) as error:
            # Typer would turn these two into exit code 1, which is for verdicts.
            sys.exit(report_failure(error))

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_types(super().get_params(ctx))


class Subcommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_types(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, self._with_flags_repeated(args))

    def _with_flags_repeated(self, args: list[str]) -> list[str]:
        """`--from a b` is `--from a --from b`, once the arguments by position have been given."""
        params: list[Any] = self.params
        options = {flag: one for one in params for flag in one.opts if flag.startswith("-")}
        awaited = sum(one.required for one in params if one.param_type_name == "argument")
        if not any(map(_takes_several, params)):
            return args
        spread: list[str] = []
        positional: list[str] = []
        several, words, ended = None, iter(args), False
        for word in words:
            flag, equals, _ = word.partition("=")
            if word == "--" and not ended:
                ended = True
            elif word.startswith("-") and not ended:
                spread.append(word)
                option = options.get(flag)
                if option and not (option.is_flag or equals):
                    spread += islice(words, 1)
                several = flag if option and _takes_several(option) else several
            elif several and len(positional) >= awaited:
                spread.append(f"{several}={word}")
            else:
                positional.append(word)
        if positional and not awaited and "--from" in options:
            if not any(word.partition("=")[0] == "--from" for word in spread):
                ways = [flag for flag in ("--from", "--spec", "--example") if flag in options]
                raise VisaError(f"Say what {positional[0]} is, with {' or '.join(ways)}.")
            return [*spread, *(f"--from={word}" for word in positional)]
        return [*spread, "--", *positional] if ended else [*positional, *spread]


def _takes_several(param: Any) -> bool:
    return param.param_type_name == "option" and (param.metavar or "").endswith("...")
