"""Every result, as the line that was printed plus a checksum, in one file that only grows."""

import gc
from binascii import crc32

from celltester import const
from celltester.records import files
from celltester.records.learning import Learned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

PATH = files.HISTORY
HEADER = b"#celltester history, format 1\n"
_PIECE = const(1024)
_SMALL_PIECE = const(256)  # slower, for a heap with no larger one free; most rows are shorter still
_AMPLE_BYTES = const(14000)  # with less free, the large pieces are left to commands
_LONGEST_ROW = const(768)
_PIECES_A_TURN = const(12)  # about 25 ms
_NAME = b",name="
_SEAL = const(13)  # the length of " crc=" and its digits


def _seal(text: "bytes | memoryview") -> bytes:
    return (" crc=%08x" % crc32(text)).encode()


def _sealed(text: bytes) -> bytes:
    return text + _seal(text)


def _read(at: int, length: int) -> bytes:
    with open(PATH, "rb") as file:
        file.seek(at)
        data: bytes = file.read(length)
    return data


def check(post: "Callable[[str], None]") -> None:
    try:
        if files.size(PATH) > 0 and not HEADER.startswith(_read(0, len(HEADER) - 1)):
            files.set_aside(PATH, "not a history of format 1", post)
    except OSError as error:
        post("!!%s cannot be read (%s)" % (PATH, error))


def append(line: str, *more: str) -> None:
    """All of them or none."""
    rows = [_sealed(one.encode()) + b"\n" for one in (line,) + more]
    size = files.size(PATH)
    # A write that failed may have left part of a line, or of the header.
    rows[0] = (HEADER[max(size, 0) :] or (b"" if _read(size - 1, 1) == b"\n" else b"\n")) + rows[0]
    with open(PATH, "ab") as file:
        for row in rows:
            file.write(row)


def follows(at: int, start: str) -> bool:
    """Whether the first line that was appended since the file had `at` bytes starts so."""
    return files.size(PATH) > at and start.encode() in _read(max(at, 0), len(HEADER) + len(start))


def drop_filed(at: int, lines: "list[str]") -> None:
    """Takes from the front of `lines` those that were appended since the file had `at` bytes."""
    while lines and follows(at, lines[0]):
        at = max(at, 0) + len(lines.pop(0)) + _SEAL + 1


def _text(line: str, key: str) -> str:
    """Without a copy of the line, for which a full heap has no piece."""
    at = line.find(key)
    end = line.find(" ", at + len(key))
    return "" if at < 0 else line[at + len(key) : len(line) if end < 0 else end]


def _number(line: str, key: str) -> int:
    return int(_text(line, key) or 0)


def _pieces(appends: "Sequence[int]") -> "Iterator[tuple[bytearray, int]]":
    """One buffer, filled again and again, and where its whole rows end; now and then 0, for a rest."""
    try:  # a host reads histories too, and its gc does not tell
        buffer = bytearray(_PIECE if getattr(gc, "mem_free", int)() > _AMPLE_BYTES else _SMALL_PIECE)
    except MemoryError:
        buffer = bytearray(_SMALL_PIECE)
    view = memoryview(buffer)
    at = kept = pieces = 0
    while files.size(PATH) > at:
        seen = appends[0]
        with open(PATH, "rb") as file:
            file.seek(at)
            while seen == appends[0]:  # after an append, littlefs may reuse a block that this one would read
                count = file.readinto(view[kept:])
                if not count:
                    return
                at += count
                end = buffer.rfind(b"\n", 0, kept + count) + 1
                yield buffer, end
                kept = (kept + count - end) % _LONGEST_ROW  # more is no row, and its start is let go
                buffer[:kept] = view[end : end + kept]
                if kept == len(buffer):
                    buffer = buffer + bytes(_SMALL_PIECE // 2)
                    view = memoryview(buffer)
                pieces += 1
                if not pieces % _PIECES_A_TURN:
                    yield buffer, 0


class Search:
    """What the history holds on one name, or on every cell if the name is None."""

    def __init__(self, name: str | None, counts_rows: bool = True) -> None:
        """Counting the rows of all cells makes it a quarter slower."""
        self._needle = _NAME if name is None else _NAME + name.encode() + b" "
        self._counts_rows = counts_rows
        self.learned = Learned()
        self.results = self.damaged = self.rated_mah = self.rows = 0
        self.grade = ""  # the newest, but a cell that has been suspect stays so

    def lines(
        self, unsaved: "list[str]", appends: "Sequence[int]" = (0,), others: "Sequence[Search]" = ()
    ) -> "Iterator[str]":
        """The result lines, oldest first, with an empty one wherever the caller should let others run.

        `appends` holds a count that changes whenever the file does. `others` are served in the same reading.
        """
        searches = {one._needle: one for one in others}
        searches[self._needle] = self
        needle = _NAME if others else self._needle
        for buffer, end in _pieces(appends):
            if not end:
                yield ""
            if self._counts_rows:
                self.rows += buffer.count(b"\n", 0, end)
            at = buffer.find(needle, 0, end)
            while at >= 0:
                search = searches.get(bytes(buffer[at : buffer.find(b" ", at) + 1])) if others else self
                stop = buffer.find(b"\n", at)
                if search:
                    yield search._unsealed(memoryview(buffer)[buffer.rfind(b"\n", 0, at) + 1 : stop])
                at = buffer.find(needle, stop, end)
        self.rows = max(0, self.rows - 1) + len(unsaved)
        for line in unsaved[:]:
            for search in searches.values():
                if search._needle in line.encode():
                    yield search._take(line)

    def _unsealed(self, row: memoryview) -> str:
        while row[-1] == ord("\r"):
            row = row[:-1]
        if _seal(row[:-_SEAL]) == bytes(row[-_SEAL:]):
            return self._take(str(row[:-_SEAL], "utf-8"))
        self.damaged += 1
        return ""

    def _take(self, line: str) -> str:
        self.rated_mah = _number(line, " rated_mah=") or self.rated_mah
        if not line.startswith("r,"):
            return ""
        self.results += 1
        if self.grade != "suspect":
            self.grade = _text(line, " grade=")
        if " counted=yes" in line:
            self.learned.add(_number(line, " nominal_mah="))
        return line
