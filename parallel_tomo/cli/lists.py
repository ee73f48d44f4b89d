"""Options that take several values."""

import click


class ListsCommand(click.Command):
    """Reads `--dim 2 3` as `--dim 2 --dim 3`, which is all that click knows."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {name for option in self.params if option.multiple for name in option.opts}
        spelled: list[str] = []
        flag = ""
        for argument in args:
            if argument.startswith("-") and not argument[1:].isdigit():
                flag = argument.partition("=")[0]
            elif flag in lists and spelled[-1] != flag:
                spelled.append(flag)
            spelled.append(argument)
        return super().parse_args(ctx, spelled)
