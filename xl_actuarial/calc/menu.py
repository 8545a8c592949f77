"""Calc's Actuarial menu, made from the ribbon, as the configuration file Addons.xcu."""

from collections.abc import Iterable
from urllib.parse import quote
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from xl_actuarial.calc.basic import SERVICE
from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.hosts.ribbon import ribbon_tree

_SEPARATOR = '<prop oor:name="URL"><value>private:separator</value></prop>'


def configuration(name: str, content: str) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" '
        f'oor:name="{name}" oor:package="org.openoffice.Office">{content}</oor:component-data>'
    )


def node(name: str, content: str, *, is_new: bool = False) -> str:
    operation = ' oor:op="replace"' if is_new else ""
    return f'<node oor:name="{name}"{operation}>{content}</node>'


def setting(name: str, value: str) -> str:
    return f'<prop oor:name="{name}"><value>{escape(value)}</value></prop>'


def menu_configuration(language: Language) -> str:
    (tab,) = ribbon_tree(language).iterfind(".//{*}tab")
    arrays = {"Expand": msg("Expand this formula"), "Resize": msg("Resize all arrays")}
    entries = [_command(translate(label, language), name) for name, label in arrays.items()]
    *groups, help_group = tab
    entries += [_SEPARATOR, *map(_entry, groups), _SEPARATOR, *map(_entry, help_group)]
    menu = setting("Context", "com.sun.star.sheet.SpreadsheetDocument") + _submenu(tab.attrib["label"], entries)
    return configuration("Addons", node("AddonUI", node("OfficeMenuBar", node(SERVICE, menu, is_new=True))))


def _entry(control: Element) -> str:
    label = control.attrib["label"]
    if "onAction" in control.attrib:
        name, tag = control.attrib["onAction"].removeprefix("XlaOn"), control.get("tag")
        return _command(label, f"{name}/{quote(tag)}" if tag else name)
    # A group that holds one menu needs no level of its own.
    return _submenu(label, map(_entry, control[0] if len(control) == 1 and len(control[0]) else control))


def _command(label: str, command: str) -> str:
    return setting("Title", label) + setting("URL", f"service:{SERVICE}?{command}") + setting("Target", "_self")


def _submenu(label: str, entries: Iterable[str]) -> str:
    items = "".join(node(f"m{index:03}", entry, is_new=True) for index, entry in enumerate(entries))
    return setting("Title", label) + node("Submenu", items)
