"""PlatoSim's Python layer, on platocam: `platosim.X` becomes `platocam.platosim.X`.

Names, arguments, defaults, shapes and units are those of PlatoSim3 (KU Leuven) at commit cca3f4d.
The manual's page on moving from PlatoSim lists what differs and what is absent.
"""

import sys

from . import _absent

sys.meta_path.append(_absent.ModuleAdviser)

__getattr__ = _absent.in_module(
    __name__, "the manual lists the modules under 'Moving from PlatoSim'"
)
