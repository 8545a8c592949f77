"""The one error that users see."""

from typing import Any

from xl_actuarial.core.messages import Message, msg


class InputError(ValueError):
    """The input allows no answer. The message says where, what, and what to do.

    Takes a literal template with its values, as msg does, or a finished Message.
    """

    def __init__(self, template: str, /, **values: Any) -> None:
        self.message = template if isinstance(template, Message) else msg(template, **values)
        super().__init__(self.message)
