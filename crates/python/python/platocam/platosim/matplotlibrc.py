"""The look of figures: larger serif type, and ticks on all sides. LaTeX is not used."""

import warnings

from . import _absent


def setup() -> None:
    from matplotlib import rc

    rc("font", family="serif", size=15)
    rc("legend", fontsize="small")
    rc("xtick", top=True)
    rc("ytick", right=True)
    rc(("xtick.minor", "ytick.minor"), visible=True)


def setup_notebook(warning: bool = True) -> None:
    """Without `warning`, Python's warnings are hidden, and so are platocam's notices."""
    setup()
    if not warning:
        warnings.simplefilter("ignore")


def setup_paper(warning: bool = True) -> None:
    setup_notebook(warning)


__getattr__ = _absent.in_module(__name__, "set matplotlib.rcParams yourself")
