"""`firesite sweep`"""

from ..parameters.kinds import Text
from ..parameters.planning import PLANNING
from ..parameters.shared import ROADS
from .plan import Plan


class Sweep(Plan):
    command = "sweep"
    title = "Vary a setting"
    guide = [
        "Plans again and again with one setting changed, and finds the routes only once. To see what each further "
        "station buys, give a range such as 1-6 as the <b>number of stations to add</b>.",
        "To vary something else, name it with its values, such as <i>speed=25,35,45</i>, <i>spacing=1km,2km</i> or "
        "<i>floor=North=60%,80%@6min</i>.",
        "The <b>report</b> has the curves. The layers are of the last step before returns fall away, or else of "
        "the first.",
    ]
    rows = [
        ROADS,
        Text("vary", "Setting to vary", "add, speed, alpha, spacing, floor, eta, budget or target, as in speed=25,35."),
        *PLANNING,
    ]
