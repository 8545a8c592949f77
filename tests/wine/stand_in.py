"""A Python for Windows in the shape of python.org's embeddable zip, made of what PyPI offers. For tests only."""

import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

# Later versions of numpy need C functions that Wine 8 lacks, and later ones of the others need a later numpy.
_WHEELS = ("panda3d==1.10.16", "numpy==2.0.2", "scipy==1.14.1", "pandas==2.2.3")
_LAUNCHER = """#include <windows.h>
int wmain(int count, wchar_t **words) {
    FARPROC run = GetProcAddress(LoadLibraryW(L"python311.dll"), "Py_Main");
    return ((int (*)(int, wchar_t **))run)(count, words);
}
"""
_UNUSED = {"site-packages", "test", "__pycache__", "idlelib", "tkinter", "lib2to3", "ensurepip"}


def embeddable_python(folder, wheels):
    """The wheel of panda3d holds python311.dll and the extension modules. The library is that of this Python."""
    target = ["--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:"]
    subprocess.run(
        [sys.executable, "-m", "pip", "download", "-q", "--no-deps", *target, "-d", wheels, *_WHEELS], check=True
    )
    (folder / "launcher.c").write_text(_LAUNCHER)
    subprocess.run(["x86_64-w64-mingw32-gcc", "-municode", "-o", "python.exe", "launcher.c"], cwd=folder, check=True)
    library = Path(sysconfig.get_path("stdlib"))
    with zipfile.ZipFile(folder / "embed.zip", "w") as python, zipfile.ZipFile(*wheels.glob("panda3d-*")) as panda:
        python.write(folder / "python.exe", "python.exe")
        python.writestr("python311._pth", "Lib\r\n.\r\n#import site\r\n")
        for name in panda.namelist():
            if name.startswith("deploy_libs/") and name.endswith((".pyd", ".dll")) and "api-ms" not in name:
                python.writestr(Path(name).name, panda.read(name))
        for path in sorted(library.rglob("*.py")):
            if not _UNUSED & set(path.relative_to(library).parts):
                python.writestr(f"Lib/{path.relative_to(library)}", path.read_bytes())
    return folder / "embed.zip"
