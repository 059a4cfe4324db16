"""`firesite compare`"""

from ..parameters.kinds import Count, Several
from ..parameters.planning import PLANNING
from ..parameters.shared import ROADS
from .plan import Plan


class Compare(Plan):
    command = "compare"
    title = "Compare algorithms"
    guide = [
        "Runs the studies' algorithms over several seeds, on the same costs and with the same number of evaluations, "
        "and measures them against the best that firesite can find or prove.",
        "With one objective it compares tabu search and annealing, and with two, MORSO, MOPSO and NSGA-II. To tune a "
        "parameter, list its values, as in <i>algorithm=morso; eta=0,0.2,0.4</i>.",
        "The <b>report</b> has the table. The layers are of the best plan.",
    ]
    rows = [
        ROADS,
        Several("vary", "Algorithms, and parameters to tune", "Such as algorithm=morso,nsga2; mutation=0.02,0.2."),
        Count("runs", "Seeds for each (default 10)"),
        *PLANNING,
    ]
