"""Whether the rates at invented sites are right, whatever the measure of the study.

    python -m benchmarks.sites [SITE ...]

The example's tank, at its median inputs and with its uncertain capacities, is studied in three
measures. The truth for overtopping is a closed form, since the wave is linear. That for the other
states is from stripes whose records have the site's spectra. No pool of real records here matches
all sites, so each record is filtered until it has a spectrum that was drawn for its stripe.
Stripes of the best real records are shown too, with how far they are from their target.
The target is a factor of 1.5, between the measures and to the truth.
"""

import logging
import sys
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import studies
import uq
from benchmarks.comparison import for_each_seed, verdict
from benchmarks.invented_sites import SITES, VS30, InventedSite
from studies.plan.expand import expand

FACTOR, STRIPES, RECORDS = 1.5, 14, 100
PERIODS = np.append(0.0, np.geomspace(0.04, 10, 28))
AT_MEDIANS = {
    "tank.fill": 0.85,
    "tank.thickness_factor": 0.95,
    "tank.steel.elastic_modulus": "210 GPa",
    "tank.steel.yield_strength": "260 MPa",
    "tank.base.friction": 0.5,
    "motions.components": "pair",
    "risk.model_error": 0,
}
STUDY = studies.Study.load("example").with_values(AT_MEDIANS)
CASE = expand(STUDY).whole
TANK = CASE.model.nominal_tank
IMPULSIVE, SLOSHING = (
    uq.IntensityMeasure(f"Sa({float(t):.2g} s)")
    for t in (TANK.impulsive_period, TANK.sloshing_period)
)
LEVELS = {uq.IntensityMeasure("PGA"): (0.02, 5), IMPULSIVE: (0.04, 10), SLOSHING: (0.0005, 1)}


def study_at(site: InventedSite, measure: uq.IntensityMeasure, folder: Path) -> studies.Study:
    hazard, (low, high) = site.hazard(measure), LEVELS[measure]
    table = pd.DataFrame({"im": hazard.intensity, "annual_rate": hazard.annual_rate})
    table.to_csv(folder / "hazard.csv", index=False)
    magnitude, distance, _ = site.sources[0]
    earthquakes: dict = {"scenario": {"magnitude": magnitude, "distance": f"{distance} km"}}
    if site.sources[1:]:
        bins = site.disaggregation(measure).set_axis(["iml", "mag", "dist", "poe"], axis=1)
        bins.assign(imt=measure.name.replace("Sa", "SA").replace(" s", "")).to_csv(
            folder / "bins.csv", index=False
        )
        earthquakes = {"disaggregation": str(folder / "bins.csv")}
    keys = {"intensity_measure": measure.name, "table": str(folder / "hazard.csv")}
    return STUDY.with_values(
        {
            "analysis.intensity_measure": measure.name,
            "analysis.levels": {"from": f"{low} g", "to": f"{high} g", "count": 40},
            "hazard": keys | {"earthquakes": earthquakes | {"vs30": f"{VS30} m/s"}},
        }
    )


def matched(motion: uq.Motion, wanted: np.ndarray) -> uq.Motion:
    """The motion, filtered until the mean of its log spectra is nearly that ``wanted``."""
    rows = np.pad(motion.acceleration, ((0, 0), (pad := round(10 / motion.dt), pad)))
    at = -np.log(np.maximum(np.fft.rfftfreq(rows.shape[1], motion.dt), 1e-3))
    for _ in range(6):
        records = [
            replace(one, acceleration=row) for one, row in zip(motion.components, rows, strict=True)
        ]
        gap = wanted - np.log([uq.response_spectrum(one, PERIODS) for one in records]).mean(axis=0)
        gain = np.exp(np.interp(at, np.log(PERIODS[1:]), gap[1:]))
        rows = np.fft.irfft(np.fft.rfft(rows) * gain, rows.shape[1])
    return uq.Motion(
        tuple(
            replace(one, acceleration=row) for one, row in zip(motion.components, rows, strict=True)
        )
    )


def reached(motion: uq.Motion) -> np.ndarray:
    """Whether each sample reaches each limit state."""
    demands, samples = uq.peak_demands(TANK, motion, [1.0]), CASE.shape[0]
    each = {name: np.full(samples, values.item()) for name, values in demands.items()}
    return np.array(
        [
            uq.utilisation(
                name, TANK, each, capacity=np.ravel(CASE.model.capacity(name, CASE.design))
            )
            >= 1
            for name in CASE.study.states
        ]
    )


def one_stripe(site: InventedSite, edges: np.ndarray, stripe: int) -> np.ndarray:
    """Whether each limit state is reached, by (record, limit state, sample)."""
    rng, level = np.random.default_rng(stripe), np.sqrt(edges[stripe] * edges[stripe + 1])
    weights = -np.diff(site.exceedance(IMPULSIVE, edges[stripe : stripe + 2]), axis=0)[0]
    targets = [
        uq.conditional_spectrum(PERIODS, one, measure=IMPULSIVE, level=level)
        for one in site.spectra
    ]
    outcomes = []
    for number in range(RECORDS):
        target = targets[rng.choice(len(targets), p=weights / weights.sum())]
        wanted = rng.multivariate_normal(
            np.log(target.spectrum), target.covariance, check_valid="ignore"
        )
        outcomes.append(reached(matched(CASE.motions[number % len(CASE.motions)], wanted)))
    return np.array(outcomes)


def truth(site: InventedSite) -> dict[str, float]:
    hazard, names = site.hazard(IMPULSIVE), list(CASE.study.states)
    edges = np.geomspace(0.15, hazard.intensity_at(return_period=3e7), STRIPES + 1)
    outcomes = np.array(for_each_seed(one_stripe, site, edges, seeds=range(STRIPES)))
    weights = -np.diff(hazard.rate(edges))
    rates = dict(zip(names, weights @ outcomes.mean(axis=(1, 3)), strict=True))
    # The wave over the spectrum at 5% damping scatters a little between records.
    waves = [
        uq.peak_demands(TANK, one, [1.0])["wave_height"].item() / SLOSHING.of(one)
        for one in CASE.motions
    ]
    mean, sigma = (one[:, 0] for one in site.normals(np.array(SLOSHING.spectral_periods)))
    logs = np.log(TANK.freeboard * CASE.model.capacity("overtopping", CASE.design).ravel())
    score = (mean + np.log(waves).mean() - logs[:, None]) / np.hypot(
        sigma, np.log(waves).std(ddof=1)
    )
    wave = float(special.ndtr(score).mean(axis=0) @ site.rates)
    # The stripes give what the other states add to overtopping, and the closed form the rest.
    spills = outcomes[:, :, names.index("overtopping")]
    others = weights @ (outcomes.any(axis=2) & ~spills).mean(axis=(1, 2))
    return rates | {"overtopping": wave, "union": wave + others}


def by_selected_stripes(site: InventedSite, folder: Path) -> tuple[list[float], float]:
    """The mean rates under the real records that match best, and their spectrum's usual error."""
    study = study_at(site, IMPULSIVE, folder)
    earthquakes = tomllib.loads(study.to_toml())["hazard"]["earthquakes"]
    changes = {
        "hazard.earthquakes": None,
        "selection": earthquakes | {"count": 15, "periods": {"from": "0.1 s", "to": "1.5 s"}},
        "motions.set": "far-and-near-field",
        "analysis.procedure": "multiple_stripe",
        "analysis.levels": {"from": "0.1 g", "to": "8 g", "count": 16},
    }
    summary = studies.run(study.with_values(changes)).summary
    errors = [one["spectrum_error"] for one in summary["cases"][0]["selection"]]
    return [one["annual_rate"]["mean"] for one in summary["limit_states"]], np.median(errors)


def main(names: list[str]) -> int:
    logging.disable(logging.WARNING)
    rows = []
    for name in names or SITES:
        true, summaries = truth(site := SITES[name]), {}
        with tempfile.TemporaryDirectory() as folder:
            for measure in LEVELS:
                summaries[measure] = studies.run(study_at(site, measure, Path(folder))).summary
            selected, mismatch = by_selected_stripes(site, Path(folder))
        for place, state in enumerate([*CASE.study.states, "union"]):
            entries = {m.name: one["limit_states"][place] for m, one in summaries.items()}
            ratios = {m: one["annual_rate"]["mean"] / true[state] for m, one in entries.items()}
            plain = [ratios[m] / one["site"]["factor"] for m, one in entries.items()]
            outside = all(
                any(line.startswith(f"{state}: The site is outside") for line in one["warnings"])
                for one in summaries.values()
            )
            spread = max(1, *ratios.values()) / min(1, *ratios.values())
            rows.append({"site": name, "state": state, "truth": true[state], **ratios})
            rows[-1] |= {"uncorrected": f"{min(plain):.2g} to {max(plain):.2g}", "outside": outside}
            if state not in ("overtopping", "union"):
                rows[-1]["selected records"] = (
                    f"{selected[place] / true[state]:.2g} ({mismatch:.0%} off)"
                )
            rows[-1]["met"] = spread <= FACTOR or outside
            print(rows[-1], file=sys.stderr)
    return verdict({"Mean rates over the truth": rows})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
