"""A program that is started once for each run, in a folder of its own."""

import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import uq
from studies.file.model_section import Model
from studies.models.solvers.inputs import LOG, STATUS, RunInputs
from studies.models.solvers.runs import FAILURES, Outcome, judged
from studies.ownership import file_digest
from uq.errors import first_few, logged
from uq.text_files import read_text

# So many failures with no success mean a fault in the set-up, and not in single runs.
_HOPELESS = 8
_POLL = 0.1
_MOST_OUTPUT, _LOG_TAIL = 1_000_000, 2000
_ASSIGNMENT = re.compile(r"\s*(\w+)\s*[=:,\s]\s*(.*?)\s*")


@dataclass(frozen=True, eq=False)
class CommandSolver:
    """Keeps each run under its id in ``folder``, and never makes a finished one again."""

    settings: Model
    inputs: RunInputs
    folder: Path

    @property
    def digest(self) -> str:
        """Of the command, the templates and the files."""
        return self.inputs.digest

    def outcomes(
        self,
        runs: Mapping[str, uq.Analysis],
        demands: Sequence[str],
        workers: int,
        advance: Callable[[int], None],
    ) -> dict[str, Outcome]:
        """Those that are stored, and the others after making them, ``workers`` at a time."""
        found = {n: replace(one, reused=True) for n in runs if (one := self._kept(n, demands))}
        advance(len(found))
        if changed := [name for name in found if self._has_changed(name)]:
            notice = (
                f"In {self.folder}, {self.settings.output} has changed since the run ended, in "
                f"{first_few(changed, 5)}. It is used as it is. If you did not edit it, it is "
                "damaged: delete that run's folder, and it is made again."
            )
            logged([notice])
        stop, made = threading.Event(), 0
        pool = ThreadPoolExecutor(self.settings.parallel or workers)
        try:
            jobs = {pool.submit(self._run, n, runs[n], stop): n for n in runs if n not in found}
            for job in as_completed(jobs):
                job.result()
                last = self._read(name := jobs[job], demands)
                assert last is not None
                found[name], made = last, made + 1
                advance(1)
                if made == _HOPELESS < len(jobs) and all(
                    o.status in FAILURES for o in found.values()
                ):
                    raise uq.FailedRunsError(
                        f"the first {made} runs all failed, so the rest were not started. In "
                        f"{self.folder / name}, {last.reason.rstrip('.')}. See its {LOG}."
                    )
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
        return found

    def _kept(self, name: str, demands: Sequence[str]) -> Outcome | None:
        found = self._read(name, demands)
        if found is None or (self.settings.retry and found.status in FAILURES):
            return None
        more_time = found.status == "timed_out" and found.seconds < self.settings.time_limit
        return None if more_time else found

    def _has_changed(self, name: str) -> bool:
        """Runs of the first release have no checksum."""
        status = json.loads((self.folder / name / STATUS).read_text("utf-8"))
        output = self.folder / name / self.settings.output
        stated = status.get("output_sha256")
        return bool(stated and output.is_file() and file_digest(output) != stated)

    def _read(self, name: str, demands: Sequence[str]) -> Outcome | None:
        folder = self.folder / name
        try:
            status = json.loads((folder / STATUS).read_text("utf-8"))
            code, seconds = status["exit_status"], float(status["seconds"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if code is None:
            found = Outcome("timed_out", reason=f"it was stopped after {seconds:g} s")
        elif code:
            found = Outcome(
                "crashed", reason=f"it ended with status {code}{_last_line(folder / LOG)}"
            )
        else:
            found = _answer(folder / self.settings.output, demands)
        return replace(found, seconds=seconds)

    def _run(self, name: str, analysis: uq.Analysis, stop: threading.Event) -> None:
        """The folder takes the run's name only when the run has ended."""
        self.folder.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=f"{name}.running-", dir=self.folder))
        work.chmod(self.folder.stat().st_mode)
        try:
            arguments = self.inputs.write(work, name, analysis)
            status = _execute(arguments, work, self.settings.time_limit, stop)
        except BaseException:
            shutil.rmtree(work, ignore_errors=True)
            raise
        if (output := work / self.settings.output).is_file():
            status["output_sha256"] = file_digest(output)
        (work / STATUS).write_text(json.dumps(status, indent=1) + "\n", "utf-8")
        if (target := self.folder / name).exists():
            earlier = (self.folder / f"{name}.earlier-{count}" for count in itertools.count(1))
            target.rename(next(one for one in earlier if not one.exists()))
        work.rename(target)


def _execute(
    arguments: list[str], folder: Path, limit: float, stop: threading.Event
) -> dict[str, Any]:
    start, code = time.monotonic(), None
    with (folder / LOG).open("wb") as log:
        streams: Any = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": subprocess.STDOUT}
        try:
            process = subprocess.Popen(arguments, cwd=folder, start_new_session=True, **streams)
        except OSError as error:
            raise uq.InputError(
                f"command: {arguments[0]} cannot be started ({error.strerror}). For a script, put "
                "its interpreter first in the command, or on a #! line."
            ) from None
    while code is None and not stop.is_set() and time.monotonic() - start < limit:
        with suppress(subprocess.TimeoutExpired):
            code = process.wait(_POLL)
    if code is None:
        if hasattr(os, "killpg"):
            # A solver is often a script that starts the real program.
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        if stop.is_set():
            raise InterruptedError
    seconds = limit if code is None else round(time.monotonic() - start, 3)
    return {"command": arguments, "exit_status": code, "seconds": seconds}


def _answer(path: Path, demands: Sequence[str]) -> Outcome:
    """A JSON object, or lines of a name and a number."""
    try:
        if not path.is_file() or path.stat().st_size > _MOST_OUTPUT:
            raise ValueError("it is missing, or is no short list of demands")
        if (text := read_text(path)).lstrip().startswith("{"):
            pairs = json.loads(text, object_pairs_hook=list)
        else:
            lines = filter(None, map(_ASSIGNMENT.fullmatch, text.split("\n")))
            pairs = [(line[1], _number(line[2])) for line in lines]
        for name in demands:
            if [key for key, _ in pairs].count(name) > 1:
                raise ValueError(f"it gives {name} more than once")
    except (OSError, ValueError, RecursionError) as error:
        return Outcome("bad_output", reason=f"{path.name}: {str(error).removeprefix(f'{path}: ')}")
    return judged(dict(pairs), demands)


def _number(text: str) -> float | str:
    try:
        return float(re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", text).replace("_", " "))
    except ValueError:
        return text


def _last_line(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - _LOG_TAIL, 0))
            lines = file.read().decode("utf-8", "replace").strip().splitlines()
    except OSError:
        return ""
    return f", after printing {lines[-1].strip()[:160]!r}" if lines else ""
