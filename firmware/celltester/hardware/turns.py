"""When the links and the flash may work. Nothing can break into a piece of work, so sampling comes first.

A long piece never begins while a sample is due. Short ones may fill the sample's waits for its converters,
until it is behind. So a sample waits for one long piece at most.
"""

import asyncio
from time import ticks_diff, ticks_ms

from celltester import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from celltester.console.commands import Console
    from celltester.console.link import Link

_BEHIND_MS = const(100)  # the slowest board's sample takes about 80
_HARMLESS_MS = const(180)  # a piece that would make a step later than this begins after it
_USUAL_BYTES = const(24)  # a longer line takes longer
_LOADS_NOTHING = b"0123456789 pxlmPXLM*"  # all that a stop is made of, and what programs ask often


class Turns:
    just_stepped = False  # no sample has been taken since, so the next step is as far off as it gets
    worked = False  # somebody has asked for a turn since the last step
    _command_ms = _last_ms = 1

    def __init__(self, console: "Console") -> None:
        self._console = console
        self._will_load: list[Link] = []  # those whose unfinished line has any other letter
        self.step_at = self.sample_at = ticks_ms()  # when each is next due; past, until it has been done

    def timed(self, began: "Any") -> None:
        """Note how long a command took, from the ticks of its start. One slow one is the flash's doing."""
        took_ms = max(1, ticks_diff(ticks_ms(), began))
        self._command_ms, self._last_ms = min(took_ms, self._last_ms), took_ms

    def must_wait(self, need_ms: int = 0) -> bool:
        """`need_ms` is what a long piece is expected to take, and 0 for a short one."""
        self.worked = True
        now = ticks_ms()
        if not self.just_stepped and need_ms - max(0, ticks_diff(self.step_at, now)) > _HARMLESS_MS:
            return True
        return ticks_diff(now, self.sample_at) >= (0 if need_ms else _BEHIND_MS)

    async def feed(self, link: "Link", byte: int, quiet_ms: int) -> bool:
        """Hands a byte to the console. True if it ended a line."""
        loads = link in self._will_load
        if byte not in (10, 13):
            if not loads and bytes((byte,)) not in _LOADS_NOTHING:
                self._will_load.append(link)
            return self._console.feed(link, byte, quiet_ms)
        if loads:
            self._will_load.remove(link)
        while self.must_wait(loads * self._command_ms * (1 + link.editor.length // _USUAL_BYTES)):
            await asyncio.sleep_ms(10)
        began = ticks_ms()
        ended = self._console.feed(link, byte, quiet_ms)
        if loads:
            self.timed(began)
        return ended
