"""An actuarial toolkit for Excel. The public names are listed in __init__.pyi and imported on first use."""

import lazy_loader

from xl_actuarial import _moved

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_moved.install()
