"""Where our command lines and help depart from Typer's own."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


def _without_flag_types(params: list[Any]) -> list[Any]:
    """A flag takes no value, so help shows none."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


class Group(TyperGroup):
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
        spread: list[str] = []
        several, words = None, iter(args)
        for word in words:
            flag, equals, _ = word.partition("=")
            if word == "--" and (awaited > 0 or not several):
                return [*spread, word, *words]
            if word == "--":
                return [*spread, *(f"{several}={rest}" for rest in words)]
            if option := options.get(flag):
                spread.append(word)
                if not (option.is_flag or equals) and (value := next(words, None)) is not None:
                    spread.append(value)
                several = flag if (option.metavar or "").endswith("...") else several
            elif word.startswith("-"):
                spread.append(word)
            else:
                spread += [several, word] if several and awaited <= 0 else [word]
                awaited -= 1
        return spread
