"""The reply to ?. A phone may be slow over it, so it holds none of the other reports in the heap."""

from celltester.console import columns, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from celltester.tester import Tester


def headers(tester: "Tester") -> "Iterator[str]":
    yield "#" + columns.SLOT_COLUMNS + ("," + columns.CURRENT_COLUMNS) * tester.has_shunts()
    if tester.pack:
        yield "#" + columns.PACK_COLUMNS


def guide(tester: "Tester") -> "Iterator[str]":
    for title, prefix, group in (
        ("Slot first, 0 for all: 1f2f3f", "1", table.ON_SLOT),
        ("Pack:", "p", table.ON_PACK),
        ("Anywhere:", "", table.ANYWHERE),
    ):
        if tester.pack or prefix != "p":
            yield title
            for row in group.split("\n"):
                # The colon keeps a pasted copy of the help from running.
                yield "  " + prefix + row.replace(" ", ": ", 1)
    yield from headers(tester)
