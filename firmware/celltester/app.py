"""Joins the tester to the hardware: sample five times a second; once a second decide, drive and report."""

import asyncio
import gc
from time import ticks_add, ticks_diff, ticks_ms

from machine import RTC

from celltester import const
from celltester.borrow import Borrowed
from celltester.console import lines
from celltester.console.commands import Console
from celltester.diagnostics import log
from celltester.hardware.turns import Turns
from celltester.slot.channel import OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any, Protocol

    from celltester.hardware.outputs import Outputs
    from celltester.hardware.thermometers import Thermometers
    from celltester.hardware.usb import Usb
    from celltester.hardware.wireless import Wireless
    from celltester.tester import Tester

    class Converter(Protocol):
        async def sample(self, after_step: bool) -> None:
            """An input that fails gets no reading, which is how its slot finds out."""

        def retry(self) -> None:
            """Somebody is waiting for an input that has failed."""


_SAMPLE_MS = const(200)
_SAMPLES = const(5)
_SETTLE_MS = const(80)  # after this long, no part of an INA226's result is from before a switching
_AGAIN_MS = const(200)
_ANSWER_FIRST_TURNS = const(30)  # under a second: a checkpoint lets an answer pass, but not a long listing
_COMPLAIN_EVERY_S = const(60)
_LAST_SAVE_TRIES = const(3)


def _system_heap() -> "list[tuple[int, int, int, int]]":
    """The pool that the radio lives in; nothing on a port that does not tell."""
    try:
        import esp32

        return esp32.idf_heap_info(esp32.HEAP_DATA)
    except (ImportError, AttributeError):
        return []


class _Leave(Exception):
    """Ends every task."""


class App:
    def __init__(
        self,
        tester: "Tester",
        outputs: "Outputs",
        converters: "list[Converter]",
        usb: "Usb",
        wireless: "list[Wireless]",
        thermometers: "Thermometers | None",
    ) -> None:
        self._tester = tester
        self.outputs = outputs
        self._converters = converters
        self._usb = usb
        self._wireless = wireless
        self._thermometers = thermometers
        self._turns = Turns(Console(tester))
        self._rtc = RTC()
        self._stepped = asyncio.Event()
        self._worst_step_ms = self._worst_late_ms = self._missed_steps = 0
        self._complain_s = self._last_saves = self._lease_s = 0
        self._handing_over = False
        tester.chip = self

    async def run(self, on_step: "Callable[[int], None]") -> bool:
        """True asks for a restart, False for the REPL. An error in the control step ends it too."""
        for _ in range(10):
            for converter in self._converters:
                await converter.sample(False)
        self._resume()
        try:
            self._tester.keeper.checkpoint(0)
            self._check_room()
        except Exception as error:
            self._complain(error)
        kept_up, turns = self._kept_up, self._turns
        tasks = [self._control(on_step), kept_up(self._keep), kept_up(self._listen)]
        tasks += [kept_up(self._usb.write, turns), kept_up(self._usb.watch)]
        tasks += [kept_up(one.run, turns) for one in self._wireless]
        if self._thermometers:
            tasks.append(kept_up(self._thermometers.run))
        try:
            await asyncio.gather(*tasks)
        except _Leave:
            pass
        return self._tester.restarting

    async def _kept_up(self, task: "Callable[..., Awaitable[None]]", *values: "Any") -> None:
        """No test depends on a link or on the flash, so their tasks are started again after any error."""
        while True:
            try:
                return await task(*values)
            except _Leave:
                raise
            except Exception as error:
                self._complain(error)
            await asyncio.sleep_ms(_AGAIN_MS)

    def _complain(self, error: Exception) -> None:
        if self._tester.seconds >= self._complain_s:
            self._complain_s = self._tester.seconds + _COMPLAIN_EVERY_S
            log("a link or the flash had an error; tests go on", error)

    def _check_room(self) -> None:
        with Borrowed():
            from celltester.startup.room import check_room, load_ahead
        load_ahead()
        check_room(self._tester, _system_heap())

    def _resume(self) -> None:
        began = ticks_ms()
        with Borrowed():
            from celltester.startup.resume import resume
        for _ in range(2):
            self._turns.timed(began)  # a first guess at what a command will take
        for _, readings in self._tester.inputs:
            readings.step()
        if not self._tester.problem:
            resume(self._tester)

    async def _control(self, on_step: "Callable[[int], None]") -> None:
        tester, turns = self._tester, self._turns
        due = stepped_at = ticks_ms()
        turns.step_at = ticks_add(due, _SAMPLES * _SAMPLE_MS)
        phase = 0
        periods = 1
        failed = busy = stepped = False
        while True:
            due = ticks_add(due, periods * _SAMPLE_MS)
            now = ticks_ms()
            wait_ms = max(_SETTLE_MS if stepped else 0, ticks_diff(due, now))
            turns.sample_at, turns.just_stepped = ticks_add(now, wait_ms), stepped
            await asyncio.sleep_ms(wait_ms)
            self._worst_late_ms = max(self._worst_late_ms, ticks_diff(ticks_ms(), due))
            for converter in self._converters:
                await converter.sample(stepped)
            # Deadlines lie on a fixed grid. Those that have passed are skipped, not made up for.
            now = ticks_ms()
            periods = 1 + max(0, ticks_diff(now, due)) // _SAMPLE_MS
            phase += periods
            stepped = phase >= _SAMPLES
            if stepped:
                # What a step makes may stay for hours. Among garbage it would cut up the heap's large gaps.
                if (turns.worked or tester.seconds % 20 == 19) and not Borrowed.keeps:
                    gc.collect()
                turns.worked = False
                self._step(ticks_diff(now, stepped_at), phase // _SAMPLES - 1)
                stepped_at = now
                phase %= _SAMPLES
                turns.step_at = ticks_add(due, (periods - 1 + _SAMPLES - phase) * _SAMPLE_MS)
                on_step(tester.seconds)
                failed, busy = tester.failed(), tester.busy()
                self._worst_step_ms = max(self._worst_step_ms, ticks_diff(ticks_ms(), now))
            tick = tester.seconds % 6 * _SAMPLES + phase
            self.outputs.led(tick % 2 == 0 if failed else tick % 10 < 5 if busy else tick % 15 == 0)

    def _step(self, dt_ms: int, missed: int) -> None:
        tester = self._tester
        for slot in tester.slots:
            if self._lease_s == 1 and slot.queue:
                slot.stop()
        self._lease_s = max(0, self._lease_s - 1)
        tester.step(dt_ms)
        leaving = tester.restarting or self._handing_over
        for slot in tester.slots:
            slot.channel.switched(self.outputs.drive(slot.number - 1, OFF if leaving else slot.channel.want))
        if tester.pack:
            self.outputs.bleed(0 if leaving else tester.pack.want)
        self._missed_steps += missed
        try:
            if tester.log_due:
                for line in lines.log(tester):
                    tester.post(line)
            if missed:
                log("the control step came %d ms late" % (dt_ms - 1000))
        except Exception as error:  # only a report
            self._complain(error)
        if leaving or tester.keeper.has_work(tester.seconds):
            self._stepped.set()

    async def _keep(self) -> None:
        """Writes to flash after a step or a command, in the gaps between samples."""
        tester, turns = self._tester, self._turns
        while True:
            await self._stepped.wait()
            self._stepped.clear()
            leaving = tester.restarting or self._handing_over
            self._last_saves += leaving
            if self._last_saves > _LAST_SAVE_TRIES:
                tester.keeper.checkpoint(tester.seconds)  # which keeps a result that cannot be filed
            elif leaving or not self._lease_s:
                for need_ms in tester.keeper.work(tester.seconds, self._has_time):
                    if not need_ms:
                        await asyncio.sleep_ms(0)
                    for _ in range(_ANSWER_FIRST_TURNS):
                        if not (need_ms and self._usb.link.waiting()):
                            break
                        await asyncio.sleep_ms(10)
                    while turns.must_wait(need_ms or 0):
                        await asyncio.sleep_ms(10)
            if leaving:
                if tester.restarting:
                    await asyncio.sleep_ms(300)  # for the reply to reach a phone
                raise _Leave

    def _has_time(self) -> bool:
        return self._turns.just_stepped or self._last_saves > 0

    async def _listen(self) -> None:
        await self._usb.read(self._turns, self._tester)
        self._handing_over = True
        self._stepped.set()

    def switch_off_unwanted(self) -> None:
        tester = self._tester
        for slot in tester.slots:
            if slot.channel.on and not slot.channel.want:
                slot.channel.switched(self.outputs.drive(slot.number - 1, OFF))
            if slot.readings.failed and slot.enabled and not slot.fault:  # x has just cleared it
                for converter in self._converters:
                    converter.retry()
        if tester.pack and not tester.pack.want:
            self.outputs.bleed(0)
        self._stepped.set()

    def lease(self, seconds: int) -> None:
        """Stop every slot's steps unless asked again in time; 0 ends that. Meanwhile nothing is saved."""
        self._lease_s = seconds

    def date(self) -> str:
        now = self._rtc.datetime()
        return "%d-%02d-%02dT%02d:%02d" % (now[0], now[1], now[2], now[4], now[5]) if now[0] >= 2020 else ""

    def set_clock(self, moment: "list[int]") -> None:
        year, month, day, hour, minute, second = moment or (2000, 1, 1, 0, 0, 0)
        self._rtc.datetime((year, month, day, 0, hour, minute, second, 0))

    def thermometers(self, search: bool) -> "list[tuple[str, int | None]]":
        return self._thermometers.listed(search) if self._thermometers else []

    def figures(self) -> str:
        gc.collect()
        regions = _system_heap()
        return "m,heap_free=%d heap_used=%d worst_step_ms=%d worst_late_ms=%d missed_steps=%d up_s=%d%s" % (
            gc.mem_free(),
            gc.mem_alloc(),
            self._worst_step_ms,
            self._worst_late_ms,
            self._missed_steps,
            self._tester.seconds,
            " system_free=%d" % sum([region[1] for region in regions]) if regions else "",
        )
