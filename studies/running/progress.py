"""Progress bars on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn


@contextmanager
def stage(description: str, total: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """One bar, and the function that advances it. If it is not ``shown``, nothing is printed."""
    if not shown:
        yield lambda count: None
        return
    columns = (
        TextColumn(f"{description:<20}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bars:
        task = bars.add_task(description, total=total)
        yield lambda count: bars.advance(task, count)
