"""The settings of Office and of Defender that would stop the add-in, as far as the registry shows them."""

import ntpath
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from xl_actuarial.core.messages import msg
from xl_actuarial.excel.windows import Windows
from xl_actuarial.hosts.checks import Check

# From the weakest to the strongest: the user's own choices, group policy, cloud policy.
_OFFICE = (r"Software\Microsoft", r"Software\Policies\Microsoft", r"Software\Policies\Microsoft\Cloud")
_DEFENDER = [rf"{root}\Windows Defender\Windows Defender Exploit Guard\ASR" for root in _OFFICE[:2]]
_CHILD_PROCESSES, _WIN32_CALLS = "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_BLOCKING = ("1", "6")
_SIGNED_ONLY, _NO_MACROS = 3, 4


def policy_checks(windows: Windows, interpreter: Path, addin: Path, *, is_signed: bool) -> list[Check]:
    security, common = _office(windows, r"Excel\Security"), _office(windows, "Common")
    places = _office(windows, r"Excel\Security\Trusted Locations")
    macros = security.get("vbawarnings")
    refusals = {
        "DisableAllAddins": security.get("disablealladdins"),
        "RequireAddinSig": security.get("requireaddinsig") and not is_signed,
        # The macro setting does not apply in a trusted location, which the start-up folder is by default.
        "VBAWarnings, AllLocationsDisabled": places.get("alllocationsdisabled")
        and (macros == _NO_MACROS or (macros == _SIGNED_ONLY and not is_signed)),
    }
    trust = msg(
        "It is stopped by {settings}. Change that in File > Options > Trust Center, or give docs/it-departments.md to "
        "your IT department.",
        settings=", ".join(name for name, refuses in refusals.items() if refuses),
    )

    def ask_it(setting: str) -> str:
        return msg("It is stopped by {settings}. Give docs/it-departments.md to your IT department.", settings=setting)

    return [
        Check(msg("Office allows VBA"), not common.get("vbaoff"), ask_it("VbaOff")),
        Check(msg("Excel's Trust Center allows the add-in"), not any(refusals.values()), trust),
        Check(
            msg("No Defender rule in the registry keeps Excel from starting Python"),
            not _is_blocked(windows, _CHILD_PROCESSES, interpreter),
            ask_it(f"ASR {_CHILD_PROCESSES}"),
        ),
        Check(
            msg("No Defender rule in the registry keeps the add-in from loading its DLL"),
            not _is_blocked(windows, _WIN32_CALLS, addin),
            ask_it(f"ASR {_WIN32_CALLS}"),
        ),
    ]


def _merged(windows: Windows, keys: list[str]) -> dict[str, Any]:
    """The registry ignores case. A later key prevails, and the machine's over the user's."""
    found = (windows.read(key, of_machine=of_machine) for key in keys for of_machine in (False, True))
    return {name.casefold(): value for values in found for name, value in values.items()}


def _office(windows: Windows, key: str) -> dict[str, Any]:
    return _merged(windows, [rf"{root}\Office\16.0\{key}" for root in _OFFICE])


def _is_blocked(windows: Windows, rule: str, file: Path) -> bool:
    state = _merged(windows, [rf"{key}\Rules" for key in _DEFENDER]).get(rule)
    excluded = _merged(windows, [rf"{key}\ASROnlyExclusions" for key in _DEFENDER])
    patterns = (ntpath.expandvars(place).casefold().rstrip("\\") + "*" for place in excluded)
    return str(state) in _BLOCKING and not any(fnmatchcase(str(file).casefold(), each) for each in patterns)
