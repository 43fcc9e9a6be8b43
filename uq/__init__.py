"""Seismic risk of liquid storage tanks under uncertainty.

The names here are the library's public interface. Modules below may be rearranged.
"""

from uq import _caches  # noqa: F401, which must come before numba
from uq.constants import GRAVITY
from uq.errors import FailedRunsError, InputError, NoDesignPointError
from uq.fragility.analyses import Analysis
from uq.fragility.budiansky_roth import budiansky_roth
from uq.fragility.capacities import Capacities, ida_capacities, union_capacities
from uq.fragility.curve import FragilityCurve
from uq.fragility.damage import (
    failure_modes,
    state_order,
    state_probabilities,
)
from uq.fragility.demand_based import demand_fragility, fit_demand
from uq.fragility.demand_model import DemandModel, fit_demand_model
from uq.fragility.evidence import Evidence, update_fragility
from uq.fragility.export import export_curves
from uq.fragility.fits.kinds import (
    fit_capacities,
    fit_cloud,
    fit_ida_curves,
    fit_stripes,
    fit_survey,
)
from uq.fragility.fits.mean_curve import mean_curve
from uq.fragility.fits.priors import Priors
from uq.fragility.fits.result import FragilityFit, compare_fits
from uq.fragility.fits.settings import Effort, Grouping
from uq.fragility.hierarchical import fit_ida
from uq.fragility.ida import ResponseModel, run_ida
from uq.fragility.measures import rank_measures
from uq.fragility.possible import PossibleCurves
from uq.fragility.posterior import FragilityPosterior
from uq.fragility.published import published_curves
from uq.fragility.stripe_posterior import fit_stripe_outcomes
from uq.fragility.stripes import StripeOutcomes, stripe_outcomes
from uq.motions.folder import read_folder
from uq.motions.intensity import IntensityMeasure
from uq.motions.p695 import p695_records
from uq.motions.readers import read_records
from uq.motions.record import Motion, Origin, Record, paired_motions, single_motions
from uq.motions.selection.candidates import Candidates
from uq.motions.selection.disaggregation import read_disaggregation
from uq.motions.selection.earthquakes import Earthquakes
from uq.motions.selection.flatfiles import read_flatfile
from uq.motions.selection.ground_models import (
    ScenarioSpectrum,
    read_scenario_spectrum,
    scenario_spectrum,
)
from uq.motions.selection.limits import Limits
from uq.motions.selection.matching import Selection, select_records
from uq.motions.selection.targets import (
    Target,
    code_spectrum,
    code_target,
    conditional_spectrum,
    disaggregated_spectrum,
    spectral_correlation,
)
from uq.motions.spectra import response_spectrum
from uq.probability.dependence import copula_correlation
from uq.probability.distribution import Distribution
from uq.probability.families import (
    Beta,
    Discrete,
    Gumbel,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)
from uq.probability.inputs import Inputs
from uq.probability.propagation import Runs, join_runs, propagate
from uq.probability.reliability.approximations import form, sorm
from uq.probability.reliability.estimate import FailureProbability
from uq.probability.reliability.importance import importance_sampling
from uq.probability.reliability.monte_carlo import monte_carlo
from uq.probability.reliability.subset import subset_simulation
from uq.probability.sensitivity.morris import morris_screening
from uq.probability.sensitivity.shapley import ShapleyEffects, shapley_effects
from uq.probability.sensitivity.sobol import SobolIndices, sobol_indices
from uq.risk.counted import counted_rate
from uq.risk.decisions import conditional_decision, conventional_decision, risk_decision
from uq.risk.farm import at_least_capacities, farm_risk
from uq.risk.filling import FillingRisk
from uq.risk.hazard import HazardBranches, HazardCurve, annual_rate_from, probability_from
from uq.risk.hazard_spread import uncertain_hazard
from uq.risk.hazard_table import read_hazard
from uq.risk.integral import annual_risk
from uq.risk.posterior import RiskPosterior, bounded_union, risk_posterior
from uq.risk.rates import annual_rates
from uq.risk.site.risk import site_risk
from uq.tanks.api_650 import api_650_check
from uq.tanks.base import Anchors, AnnularPlate, MomentRotation, Rocking
from uq.tanks.column import ColumnPushover
from uq.tanks.demands import peak_demands
from uq.tanks.elevated import Elevated
from uq.tanks.frame import Column, Frame, ShearSpring
from uq.tanks.limit_states import utilisation
from uq.tanks.liquid import liquid_parts, sloshing_period
from uq.tanks.rocker import Rocker
from uq.tanks.roof import FloatingRoof, Pontoon
from uq.tanks.shell.description import Ring, Shell
from uq.tanks.shell.wall import Wall
from uq.tanks.sloshing import Sloshing
from uq.tanks.spokes import Spokes
from uq.tanks.stick import Oscillator, Stick
from uq.tanks.strip import Strip, WallEdge
from uq.tanks.tank import Course, Tank

__all__ = [
    "GRAVITY",
    "Analysis",
    "Anchors",
    "AnnularPlate",
    "Beta",
    "Candidates",
    "Capacities",
    "Column",
    "ColumnPushover",
    "Course",
    "DemandModel",
    "Discrete",
    "Distribution",
    "Earthquakes",
    "Effort",
    "Elevated",
    "Evidence",
    "FailedRunsError",
    "FailureProbability",
    "FillingRisk",
    "FloatingRoof",
    "FragilityCurve",
    "FragilityFit",
    "FragilityPosterior",
    "Frame",
    "Grouping",
    "Gumbel",
    "HazardBranches",
    "HazardCurve",
    "InputError",
    "Inputs",
    "IntensityMeasure",
    "Limits",
    "Lognormal",
    "MomentRotation",
    "Motion",
    "NoDesignPointError",
    "Normal",
    "Origin",
    "Oscillator",
    "Pontoon",
    "PossibleCurves",
    "Priors",
    "Record",
    "ResponseModel",
    "Ring",
    "RiskPosterior",
    "Rocker",
    "Rocking",
    "Runs",
    "ScenarioSpectrum",
    "Selection",
    "ShapleyEffects",
    "ShearSpring",
    "Shell",
    "Sloshing",
    "SobolIndices",
    "Spokes",
    "Stick",
    "Strip",
    "StripeOutcomes",
    "Tank",
    "Target",
    "Triangular",
    "Uniform",
    "Wall",
    "WallEdge",
    "Weibull",
    "annual_rate_from",
    "annual_rates",
    "annual_risk",
    "api_650_check",
    "at_least_capacities",
    "bounded_union",
    "budiansky_roth",
    "code_spectrum",
    "code_target",
    "compare_fits",
    "conditional_decision",
    "conditional_spectrum",
    "conventional_decision",
    "copula_correlation",
    "counted_rate",
    "demand_fragility",
    "disaggregated_spectrum",
    "export_curves",
    "failure_modes",
    "farm_risk",
    "fit_capacities",
    "fit_cloud",
    "fit_demand",
    "fit_demand_model",
    "fit_ida",
    "fit_ida_curves",
    "fit_stripe_outcomes",
    "fit_stripes",
    "fit_survey",
    "form",
    "ida_capacities",
    "importance_sampling",
    "join_runs",
    "liquid_parts",
    "mean_curve",
    "monte_carlo",
    "morris_screening",
    "p695_records",
    "paired_motions",
    "peak_demands",
    "probability_from",
    "propagate",
    "published_curves",
    "rank_measures",
    "read_disaggregation",
    "read_flatfile",
    "read_folder",
    "read_hazard",
    "read_records",
    "read_scenario_spectrum",
    "response_spectrum",
    "risk_decision",
    "risk_posterior",
    "run_ida",
    "scenario_spectrum",
    "select_records",
    "shapley_effects",
    "single_motions",
    "site_risk",
    "sloshing_period",
    "sobol_indices",
    "sorm",
    "spectral_correlation",
    "state_order",
    "state_probabilities",
    "stripe_outcomes",
    "subset_simulation",
    "uncertain_hazard",
    "union_capacities",
    "update_fragility",
    "utilisation",
]
