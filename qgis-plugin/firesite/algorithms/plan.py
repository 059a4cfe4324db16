"""`firesite plan`"""

from ..parameters.kinds import Count, Number, Text, advanced
from ..parameters.shared import ANALYSIS, ROADS
from ..results import figures, layers
from .base import Command
from .guides import READING_A_RUN


class Plan(Command):
    command = "plan"
    title = "Plan stations"
    guide = [
        "Chooses the best sites for new stations. Give the <b>roads</b> and the <b>number of stations to add</b>; "
        "the rest has defaults. To move a station, add 1 and close 1.",
        *READING_A_RUN,
        "The status <i>optimal</i> means that no choice among the candidate sites is better. <i>Feasible</i> means "
        "the best that was found; the gap, if there is one, is the most that another plan could gain.",
    ]
    rows = [
        ROADS,
        # These two are text, because a count is not all that the flags take.
        Text("add", "Number of stations to add", "How many sites to open beside the existing stations."),
        Text("close", "Number of today's stations that may close", "A number, or all."),
        *ANALYSIS,
        *advanced(
            Number("time-limit", "Most seconds to search for (default 60)"),
            Count("seed", "Seed (default 0)", "The same input and seed give the same plan."),
        ),
    ]
    results = layers.RUN
    figures = [
        figures.Figure("STATUS", "Status", "status", is_text=True),
        figures.Figure("GAP", "Gap", "plan.gap"),
        *figures.RUN,
    ]
    has_report = True
