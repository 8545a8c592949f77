"""The reference of a function, as Markdown."""

from xl_actuarial.functions.declaration import Function
from xl_actuarial.inputs.options import describe


def signature(function: Function) -> str:
    required = {argument.name for argument in function.arguments if not argument.optional}
    return f"{function.name}({', '.join(name if name in required else f'[{name}]' for name in function.parameters)})"


def function_page(function: Function) -> str:
    lines = [f"### {function.name}", "", f"`={signature(function)}`", "", function.help, ""]
    lines += [f"- `{argument.name}`: {argument.help}" for argument in function.arguments]
    lines += ["", "| Output | Content |", "|---|---|"]
    lines += [f"| `{name}` | {text} |" for name, text in function.output_help.items()]
    lines += ["", "| Option | Value | Meaning |", "|---|---|---|"]
    lines += [
        f"| `{key}` | {describe(function.annotations[key])} | {text} |" for key, text in function.option_help.items()
    ]
    return "\n".join(lines)
