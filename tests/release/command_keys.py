"""The keys of the commands' JSON, as one line for each.

`python -m tests.release.command_keys` prints those of the installed version. At a release, add them
to command_keys.txt.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from studies.commands.cli import app
from tests.release.interface import json_keys

STORED = Path(__file__).parent / "format_1"
TEXTS = {
    "hazard.csv": "im,annual_rate\n0.01,0.1\n0.1,0.01\n1,1e-4\n5,1e-6\n",
    "stripes.csv": "im,n,failures\n0.3,40,4\n0.6,40,20\n1.2,40,36\n",
    "cloud.csv": "im,demand\n" + "".join(f"{n / 10},{n * (3 + n % 4)}\n" for n in range(1, 21)),
    "record.txt": "".join(f"{value:.5f}\n" for value in np.sin(np.arange(400) / 5) / 4),
}
COMMANDS = [
    "list",
    "check {stored}/plain",
    "record {folder}/record.txt --dt 0.01 --units g",
    "risk --median 0.5 --beta 0.4 --hazard {folder}/hazard.csv",
    "fit {folder}/stripes.csv --method mle --resamples 20 --workers 1",
    "demand {folder}/cloud.csv --capacity 40",
    "select far-field --level 0.25 --ground B --periods 0.1,2 --count 3",
    "export {stored}/plain/results --format probit --out {folder}/probit.csv",
]


def command_keys(folder):
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    for command in COMMANDS:
        words = [word.format(folder=folder, stored=STORED) for word in command.split()]
        done = CliRunner().invoke(app, [*words, "--json"])
        assert done.exit_code == 0, done.output
        yield from (f"tankuq {words[0]} gives {key}" for key in json_keys(json.loads(done.stdout)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        print("\n".join(sorted(command_keys(Path(place)))))  # noqa: T201
