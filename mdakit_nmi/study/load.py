"""Open whatever was saved."""

from pathlib import Path
from typing import Any

from ..analysis.base.saved_results import load_result
from ..common.files import PathLike


def load(path: PathLike) -> Any:
    """Read what a study or an analysis saved. No trajectory is needed to use it.

    Parameters
    ----------
    path : str or path
        The folder of a study or a comparison, or an ``.npz`` file, of any release up to this.

    Returns
    -------
    Study, Comparison or SavedResults
        A file gives the class that was saved, such as `NMIResults`.

    Examples
    --------
    >>> NMIAnalysis(universe, "resid 1:20").run().save("nmi.npz")
    >>> load("nmi.npz").nmi.shape
    (20, 20)
    """
    if not Path(path).is_dir():
        return load_result(path)
    if Path(path, "comparison.npz").is_file():
        from .comparison.comparison import Comparison
        from .comparison.files import read_comparison

        return Comparison(**read_comparison(Path(path)))
    from .analyze import pathway_graph
    from .files import read_study
    from .study import Study

    saved = read_study(Path(path))
    return Study(**saved) if "graph" in saved else Study(graph=pathway_graph(saved["nmi"]), **saved)
