"""A bounded cache of fits, keyed on the content of the arguments, so that several outputs share one fit."""

import pickle
from collections import OrderedDict
from collections.abc import Callable
from hashlib import blake2b
from threading import Lock
from typing import Any

from xl_actuarial.core.result import Result

MOST_FITS = 64
MOST_INPUT_BYTES = 200_000_000

_fits: OrderedDict[bytes, tuple[Result, int]] = OrderedDict()
_lock = Lock()


def cached_fit(content: Any, fit: Callable[[], Result]) -> Result:
    """The stored result for this content, or a new one. A pickle tells 1 from True and from "1"; it is never loaded."""
    try:
        data = pickle.dumps(content, protocol=pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, TypeError, AttributeError):
        return fit()
    key, size = blake2b(data).digest(), len(data)
    del data
    with _lock:
        if key in _fits:
            _fits.move_to_end(key)
            return _fits[key][0]
    result = fit()
    with _lock:
        _fits[key] = result, size
        while len(_fits) > MOST_FITS or (len(_fits) > 1 and sum(n for _, n in _fits.values()) > MOST_INPUT_BYTES):
            _fits.popitem(last=False)
    return result


def clear_cache() -> None:
    with _lock:
        _fits.clear()
