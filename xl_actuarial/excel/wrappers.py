"""The VBA that is generated from the catalogue: one wrapper per function, and the settings of this build."""

import textwrap
import unicodedata

from xl_actuarial.core.messages import Language, msg, translate, translate_term
from xl_actuarial.functions import kinds
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.declaration import Function
from xl_actuarial.functions.long_text import shortened
from xl_actuarial.hosts.live_sheet import quoted

FILE_NAME = "xl_actuarial.xlam"
"""Workbooks store their link to the add-in under this name."""

# Words that Basic reserves in some statements. One alone would stop the project from compiling.
_VBA_NAMES = {"output": "output_name", "base": "base_cover"}

_TOO_LONG = msg(
    "In Excel 2016 and 2019, a button can enter a formula of 255 characters at most. Shorten the names of the sheets "
    "that hold the data, or type the formula and press Ctrl+Shift+Enter."
)


def argument_help(function: Function, language: Language) -> list[str]:
    """One text per worksheet argument, for Excel's function wizard."""
    texts = [translate_term(argument.help, language) for argument in function.arguments]
    if not function.single:
        texts.append(msg("Optional. One of: {names}.", names=", ".join(function.output_help)))
    texts.append(
        msg('Optional. "key=value; key=value" or a range. Keys: {keys}.', keys=", ".join(function.option_help))
    )
    return [shortened(translate(text, language)) for text in texts]


def wrappers_module(language: Language) -> str:
    head = ['Attribute VB_Name = "XlaFunctions"', "' Generated from the catalogue.", "Option Explicit"]
    return "\n".join([*head, *(_wrapper(function, language) for function in all_functions())]) + "\n"


def _wrapper(function: Function, language: Language) -> str:
    records = {argument.name for argument in function.arguments if argument.kind is kinds.DATA}
    parameters = [_VBA_NAMES.get(name, name) for name in function.parameters]
    declared = ", ".join(f"{'' if name in function.required else 'Optional '}{name} As Variant" for name in parameters)
    description = _in_code_page(shortened(translate_term(function.help, language)))
    lines = [
        "",
        f"Public Function {function.name}({declared}) As Variant",
        f"Attribute {function.name}.VB_Description = {quoted(description)}",
        f"    Dim xlaRequest(0 To {len(function.parameters) + 1}) As Variant, xlaShown As Variant",
        f'    xlaRequest(0) = "{function.name}"',
    ]
    for index, name in enumerate(parameters, 2):
        reader = "XlaRecords" if name in records else "XlaValues"
        lines.append(f"    If Not IsMissing({name}) Then xlaRequest({index}) = {reader}({name})")
    return "\n".join(
        [*lines, "    XlaCalculate xlaRequest, xlaShown", f"    {function.name} = xlaShown", "End Function"]
    )


def settings_module(language: Language, interpreter: str) -> str:
    """In the code and not on a sheet, so that a signature covers the program that is started."""
    no_python = msg(
        'Python did not start. Run "xl-actuarial doctor", or install.cmd again, then Tools > Restart Python.'
    )
    lines = [
        'Attribute VB_Name = "XlaSettings"',
        "' Generated for this build.",
        "Option Explicit",
        "Option Private Module",
        "",
        'Public Const XLA_TITLE As String = "xl-actuarial"',
        f'Public Const XLA_FILE As String = "{FILE_NAME}"',
        f'Public Const XLA_LANGUAGE As String = "{language}"',
        *_text_function("XlaInterpreter", interpreter),
        *_text_function("XlaFunctionNames", f" {' '.join(function.name for function in all_functions())} "),
        *_text_function("XlaNoPython", translate(no_python, language)),
        *_text_function("XlaTooLong", translate(_TOO_LONG, language)),
    ]
    return "\n".join(lines) + "\n"


def _text_function(name: str, text: str) -> list[str]:
    parts = textwrap.wrap(text, 40, drop_whitespace=False)
    body = [f"    {name} = {name} & {_ascii_literal(part)}" for part in parts]
    return ["", f"Public Function {name}() As String", *body, "End Function"]


def _ascii_literal(text: str) -> str:
    """A VBA expression for this text that reads the same under every Windows code page."""
    return "".join(c if c.isascii() else f'" & ChrW({ord(c)}) & "' for c in quoted(text))


def _in_code_page(text: str) -> str:
    """An attribute cannot hold an expression, and the project is stored in code page 1252."""
    return "".join(
        c if c.encode("cp1252", "ignore") else unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode()
        for c in text
    )
