"""A command writes several outputs of one plan, and its reasons take long to work out."""

from collections import deque
from collections.abc import Callable
from operator import is_


def remembering[*Given, Made](make: Callable[[*Given], Made]) -> Callable[[*Given], Made]:
    """`make`, which gives its last two results again for the very same, immutable, arguments."""
    latest: deque[tuple[tuple[object, ...], Made]] = deque(maxlen=2)

    def made(*given: *Given) -> Made:
        for arguments, result in tuple(latest):
            if all(map(is_, arguments, given)):
                return result
        latest.append((given, result := make(*given)))
        return result

    return made
