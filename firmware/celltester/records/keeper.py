"""What goes to flash while tests run.

A result is in the checkpoint before it is in the history, and leaves it after. So a reset neither loses
nor doubles it.
"""

from celltester import const
from celltester.borrow import Borrowed
from celltester.records import files
from celltester.slot.snapshot import snapshot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from celltester.pack.port import Port
    from celltester.slot.slot import Slot
    from celltester.slot.snapshot import Snapshot

CHECKPOINT = "running/checkpoint.json"
_EVERY_S = const(60)
# For a cell that came or went, so that a loose contact cannot wear the flash out; and just after a resume,
# since one reset is often followed by another.
_SOONEST_S = const(10)
_JUST_RESUMED_S = const(180)
_COMPLAIN_S = const(1800)
_MOST_UNSAVED = const(18)
_WRITE_MS = const(100)  # as a rule


class Keeper:
    path = CHECKPOINT
    resumes = 0  # in a row, without a stable run between
    stable_s = 0  # how long such a run is; 0 if nothing was resumed
    rest_table_mv: "Sequence[int]" = ()
    _saved_s = _tried_s = _complain_s = 0
    _stale = _urgent = False

    def __init__(self, slots: "list[Slot]", pack: "Port | None", post: "Callable[[str], None]") -> None:
        self._slots = slots
        self._pack = pack
        self._post = post
        self.results: list[Snapshot] = []
        self.named: list[Slot] = []  # their names are still to be looked up in the history
        self.unsaved: list[str] = []  # history lines that the flash has not taken yet
        self.unsaved_files: dict[str, dict[str, Any]] = {}
        self._drafted: list[str] = []
        self.appends = [0]  # how many there have been; a list, so that a search sees it change

    def save_files(self) -> "list[str]":
        """Returns the complaints. What fails is tried again each minute."""
        complaints = []
        for path in list(self.unsaved_files):
            if path in self._drafted:
                self._drafted.remove(path)  # until it is known to be whole again
            try:
                files.draft(path, self.unsaved_files[path])
                self._drafted.append(path)
                del self.unsaved_files[path]
            except OSError as error:
                complaints.append(files.failure(path, error))
        return complaints

    def testing(self) -> bool:
        for slot in self._slots:  # noqa: SIM110 - a generator would allocate each second
            if slot.queue:
                return True
        return False

    def has_work(self, now_s: int) -> bool:
        return bool(self.results or self.named) or self._has_filing(now_s) or self._is_due(now_s)

    def _has_filing(self, now_s: int) -> bool:
        return bool(self._drafted or (self.unsaved and now_s >= self._tried_s))

    def _every_s(self, now_s: int) -> int:
        return _SOONEST_S if self.stable_s and now_s < _JUST_RESUMED_S else _EVERY_S

    def _is_due(self, now_s: int) -> bool:
        if self._changed(now_s):
            return True
        return now_s - self._saved_s >= self._every_s(now_s) and (
            self._stale or bool(self.unsaved_files) or self.testing()
        )

    def _changed(self, now_s: int) -> bool:
        for slot in self._slots:
            if slot.changed or (slot.swapped and now_s - self._saved_s >= _SOONEST_S):
                return True
        return self._urgent or bool(self._pack and self._pack.changed)

    def work(self, now_s: int, has_time: "Callable[[], bool]" = lambda: True) -> "Iterator[int | None]":
        """Yields before each piece: the ms that a long one may take, or nothing before a short one.

        A write in the root can take most of a second, so it is left for a moment that `has_time`.
        """
        yield from self._write(now_s, has_time)
        while self.results or self.named:
            yield _WRITE_MS
            for _ in self._search():
                yield None
                yield from self._write(now_s, has_time)  # a long search must not hold up a stop
            yield from self._write(now_s, has_time)  # only now has the search's code left the heap

    def _write(self, now_s: int, has_time: "Callable[[], bool]") -> "Iterator[int]":
        while self._is_due(now_s) or (self._has_filing(now_s) and has_time()):
            yield _WRITE_MS
            if self._is_due(now_s):
                self.checkpoint(now_s)
            elif has_time():
                self._file(now_s)

    def _search(self) -> "Iterator[None]":
        if self.results:
            with Borrowed():
                from celltester.records.result import announce
            line = yield from announce(
                self.results[0], self.rest_table_mv, self.unsaved, self._post, self.appends
            )
            self.keep(line)
            del self.results[0]
        else:
            with Borrowed():
                from celltester.records.filing import recall
            slots, self.named = self.named, []
            yield from recall(slots[0], self.unsaved, self.appends, slots[1:])

    def _file(self, now_s: int) -> None:
        """One write in the root."""
        path = files.HISTORY
        try:
            if self._drafted:
                path = self._drafted.pop()  # should this fail, the next start-up publishes it
                files.publish(path)
            else:
                with Borrowed():
                    from celltester.records.filing import file_lines
                self.appends[0] += 1
                self._urgent = file_lines(self.unsaved)  # it does no harm if a rating is filed twice
        except OSError as error:
            self._complain(path, error, now_s, not self._tried_s)
            self._tried_s = now_s + _EVERY_S
            while len(self.unsaved) > _MOST_UNSAVED:
                self._post("!!flash still fails; this is lost unless you keep a log:")
                self._post(self.unsaved.pop(0))

    def keep(self, line: str) -> None:
        self.unsaved.append(line)
        self._tried_s = 0
        self._urgent = True

    def checkpoint(self, now_s: int) -> None:
        """If one is due."""
        if not self._is_due(now_s):
            return
        if now_s >= self.stable_s:
            self.resumes = 0
        changed = self._changed(now_s)
        for slot in self._slots:
            slot.changed = slot.swapped = False
        if self._pack:
            self._pack.changed = False
        self._saved_s = now_s
        self._urgent = False
        self._stale = True
        try:
            files.write(self.path, self._contents(now_s))
            self._stale = False
            self.save_files()
        except OSError as error:
            self._complain(CHECKPOINT, error, now_s, False)
        finally:
            if self._stale and changed:
                files.remove(self.path)  # or a reset would take up a step that has ended

    def _contents(self, now_s: int) -> "dict[str, Any]":
        pack = self._pack
        unsaved_s = min(self._every_s(now_s), now_s) // 2  # a reset comes half an interval later, on average
        return {
            "resumes": self.resumes,
            "up_s": now_s,
            "slots": {slot.readings.sense: snapshot(slot, unsaved_s) for slot in self._slots},
            "results": self.results,
            "unsaved": self.unsaved,
            "history_bytes": files.size(files.HISTORY) if self.results or self.unsaved else 0,
            "pack_stopped": pack.stopped if pack else False,
            "pack_fault": pack.fault if pack else 0,
        }

    def _complain(self, path: str, error: OSError, now_s: int, at_once: bool) -> None:
        if at_once or now_s >= self._complain_s:
            self._complain_s = now_s + _COMPLAIN_S
            self._post(files.failure(path, error))
