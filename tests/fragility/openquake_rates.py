"""Run by a Python that has openquake.engine: the annual rates that it finds for an NRML file."""

import json
import sys


def rates(path, levels, annual_rates, steps):
    import numpy as np
    from openquake.hazardlib import nrml
    from openquake.risklib import read_nrml, scientific

    read_nrml.update_validators()
    model, found = nrml.to_python(path), {}
    years = 1e-3
    chances = -np.expm1(-years * np.array(annual_rates))
    for (_, name), functions in model.items():
        read_nrml.taxonomy(name)
        built = functions.build(model.limitStates, 20, steps)
        states = scientific.classical_damage(built, np.array(levels), chances, years, years, steps)
        or_worse = np.cumsum(states[::-1])[::-1][1:]
        found[name] = dict(zip(model.limitStates, -np.log1p(-or_worse) / years, strict=True))
    return found


if __name__ == "__main__":
    json.dump([rates(*job) for job in json.load(sys.stdin)], sys.stdout)
