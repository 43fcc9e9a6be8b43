"""Every benchmark in turn, or those that are named:  python -m benchmarks [NAME ...]

Run it on a quiet machine, with the extra `peers` installed. The status is 1 if any misses a target.
"""

import subprocess
import sys
import time
from pathlib import Path

# This one reads a flatfile that is not distributed.
NEEDS_A_FILE = {"selection"}


def main() -> int:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [file.stem for file in files if "__main__" in file.read_text("utf-8")]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. There are {', '.join(known)}.")
    lines, missed = [], False
    for name in sys.argv[1:] or known:
        if name in NEEDS_A_FILE:
            lines.append(f"{name}: not run. Use python -m benchmarks.{name} FILE")
            continue
        print(f"\n== {name}", flush=True)
        start = time.perf_counter()
        status = subprocess.call([sys.executable, "-m", f"benchmarks.{name}"])
        outcome = "MISSED a target, or failed" if status else "passed"
        lines.append(f"{name}: {outcome}, in {time.perf_counter() - start:.0f} s")
        missed |= bool(status)
    print("", *lines, sep="\n")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
