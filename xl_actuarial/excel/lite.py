"""The main.py of xlwings Lite, for Excel on Mac and on the web. It has not been run there."""

from xl_actuarial.core.messages import Language, translate_term
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.declaration import Function

_HEAD = '''"""xl-actuarial for xlwings Lite (generated). UNTESTED in Excel: check known figures first.

Blank cells may arrive here as 0, which can give a wrong figure with no error.
"""

from xlwings import arg, func

from xl_actuarial import evaluate
'''


def lite_module(language: Language) -> str:
    return "\n\n".join([_HEAD, *(_function(function, language) for function in all_functions())])


def _function(function: Function, language: Language) -> str:
    declared = ", ".join(name if name in function.required else f"{name}=None" for name in function.parameters)
    lines = [
        "@func",
        # By default xlwings would pass an error cell as a blank.
        *(f'@arg("{name}", ndim=2, err_to_str=True)' for name in function.parameters),
        f"def {function.name}({declared}):",
        f"    {translate_term(function.help, language)!r}",
        f'    return evaluate("{function.name}", {", ".join(function.parameters)}, language="{language}")',
    ]
    return "\n".join(lines) + "\n"
