"""The parts of the built-in tank. docs/extending.md says how to add one."""

from studies.models.tank.frame import Frame
from studies.models.tank.part import Part
from studies.models.tank.rocking import RockingBase
from studies.models.tank.roof import Roof
from studies.models.tank.shell import Shell
from studies.models.tank.stick import StickBase
from studies.models.tank.wall import Wall

PARTS: tuple[Part, ...] = (Wall(), StickBase(), Frame(), RockingBase(), Shell(), Roof())
