"""The one place that asks which kind of model a study has."""

from studies.file.model_study import ModelSettings
from studies.file.schema import Settings
from studies.file.tank_study import TankSettings
from studies.models.function import FunctionModel
from studies.models.protocol import StudyModel
from studies.models.solvers.models import RefinedTank, SolverModel
from studies.models.tank.model import TankModel


def model_of(study: Settings) -> StudyModel:
    """The study's model, which has read no file and run no code yet."""
    if isinstance(study, TankSettings):
        return RefinedTank(study) if study.refined else TankModel(study)
    assert isinstance(study, ModelSettings)
    return SolverModel(study) if study.run_by_run else FunctionModel(study)
