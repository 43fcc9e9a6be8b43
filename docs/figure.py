"""Draws the README's figure from the example's results:  python docs/figure.py RESULTS"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import studies

results, figure = studies.load(sys.argv[1]), Figure(figsize=(10, 3.1), layout="constrained")
left, right = figure.subplots(1, 2)
results.plot_fragility(ax=left).set_title("Fragility, for any limit state")
results.plot_rates(ax=right).set_title("Annual rates")
right.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
figure.savefig(Path(__file__).with_name("example.png"), dpi=110, metadata={"Software": None})
