"""Excel's ribbon and Calc's menu: vba_shims/ribbon.xml with a button for each function, in one language."""

from xml.etree import ElementTree

from xl_actuarial.core.messages import Language, translate_term
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.reference import signature

NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"
WORDED = ("label", "screentip", "supertip")


def ribbon_source() -> ElementTree.Element:
    return ElementTree.parse(resource_folder("vba_shims") / "ribbon.xml").getroot()


def ribbon_tree(language: Language) -> ElementTree.Element:
    root = ribbon_source()
    menus = {menu.get("id"): menu for menu in root.iter(f"{{{NAMESPACE}}}menu")}
    for function in all_functions():
        if function.menu is not None:
            menu = menus[function.menu]
            attributes = {
                "id": f"function_{function.name}",
                "tag": function.name,
                "onAction": "XlaOnCommand",
                "label": function.title,
                "screentip": f"={signature(function)}",
                "supertip": function.help,
                "imageMso": menu.attrib["imageMso"],
            }
            ElementTree.SubElement(menu, f"{{{NAMESPACE}}}button", attributes)
    for element in root.iter():
        element.attrib |= {
            name: translate_term(element.attrib[name], language) for name in WORDED if name in element.attrib
        }
    return root


def ribbon_xml(language: Language) -> bytes:
    ElementTree.register_namespace("", NAMESPACE)
    return ElementTree.tostring(ribbon_tree(language), encoding="UTF-8", xml_declaration=True)
