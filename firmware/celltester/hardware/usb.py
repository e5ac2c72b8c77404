"""The console on USB serial."""

import asyncio
import sys
from time import ticks_diff, ticks_ms

from celltester import const
from celltester.console.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from celltester.hardware.turns import Turns
    from celltester.tester import Tester

_CTRL_C = const(3)
# The receive ring holds 259 bytes and drops the excess without a sign. So only this many, counted from
# when it was last empty, are sure to have no gap.
_SURE_BYTES = const(256)
_LOOKS = const(4)  # turns of the loop; a reader that had a byte waiting would have got it in two
_PASTE_LOOK_MS = const(25)


class Usb:
    _is_echoing = False

    def __init__(self) -> None:
        self._posted = asyncio.Event()
        self._asked = asyncio.Event()
        self._count = self._asked_at_count = 0  # bytes since the ring was last empty
        self.link = Link(False, self._posted.set)

    async def write(self, turns: "Turns") -> None:
        while True:
            self._posted.clear()
            while self.link.waiting():
                line = self.link.take()
                if line and self._is_echoing:  # a log's line must not begin behind half a command
                    self._is_echoing = False
                    print()
                if line:
                    print(line)  # blocks for 87 ms a kB, hence one line a turn
                await asyncio.sleep_ms(0)
                while turns.must_wait():  # after a line, so that an answer's first goes at once
                    await asyncio.sleep_ms(10)
            await self._posted.wait()

    def flush(self) -> None:
        """For the last words, when no task runs any more."""
        for _ in range(100):
            line = self.link.take()
            if line:
                print(line)

    async def watch(self) -> None:
        """The ring cannot be asked how full it is, but it is empty if the reader asks and gets nothing."""
        while True:
            await self._asked.wait()
            self._asked.clear()
            count = self._asked_at_count
            for _ in range(_LOOKS):
                await asyncio.sleep_ms(_PASTE_LOOK_MS if count >= _SURE_BYTES else 0)
            if count == self._count:
                self._count = self._asked_at_count = 0
                if count >= _SURE_BYTES:
                    self.link.editor.clear()
                    self.link.post("!!input came too fast, and its end was ignored: paste less at a time")

    async def read(self, turns: "Turns", tester: "Tester") -> None:
        """Returns at a Ctrl-C while idle, and leaves the bytes behind it for the REPL."""
        link = self.link
        if self._count:  # started again after an error, which may have cost a byte
            self._count = _SURE_BYTES
        reader = asyncio.StreamReader(sys.stdin.buffer)
        while True:
            asked_at = ticks_ms()
            self._asked_at_count = self._count
            self._asked.set()
            data = await reader.read(1)
            if not data:
                await asyncio.sleep_ms(100)
                continue
            self._count += 1
            if data[0] == _CTRL_C:
                link.editor.clear()
                if not tester.busy():
                    return
                link.reply(iter(("!!Ctrl-C refused: a test, alarm or balancing is on; 0x stops it",)))
            elif self._count <= _SURE_BYTES:
                echo = tester.settings["echo"] == "on"
                await turns.feed(link, data[0], abs(ticks_diff(ticks_ms(), asked_at)))
                if echo and link.editor.echo:
                    print(link.editor.echo, end="")
                    self._is_echoing = link.editor.echo != "\n"
            while link.backed_up():
                await asyncio.sleep_ms(10)
