"""`firesite plan`"""

from ..parameters.kinds import Choice, Count, Field, File, Number, Several, Switch, Text, advanced
from ..parameters.shared import ANALYSIS, KEEPING, ROADS
from ..results import figures, layers
from .base import Command
from .guides import READING_A_RUN

# fmt: off
QUESTION = advanced(
    Text("target", "Share of demand that must be within the first band", "Such as 90%. Adding the fewest takes 100%."),
    Text("force-in", "Ids of sites that every plan has", "With commas between."),
    Text("force-out", "Ids of sites that no plan has", "With commas between."),
    Text("mutual-aid", "Ids of a neighbour's stations", "They respond, but never close."),
    Field("mutual-aid-field", "Stations' yes-or-no field that marks a neighbour's", of="stations"),
    Number("budget", "Budget for the new sites", "With no number to add, it decides that too."),
    Field("site-cost-field", "Candidates' cost field", "If empty: site_cost, cost or price.", of="candidates"),
    Number("station-cost", "Cost of a new station", "For the budget, and for adding auto."),
    Number("loss-cost", "For adding auto: the yearly loss to fire"),
    Number("alpha", "For adding auto: how much a loss weighs against a station's cost"),
)

CONSTRAINTS = advanced(
    Text("spacing", "Least distance between two new sites", "Such as 2km, in a straight line."),
    Switch("spacing-existing", "Keep new sites that far from existing stations too"),
    File("station-matrix", "Costs between sites, to measure the spacing by", formats="CSV (*.csv)"),
    Several("floor", "Equity floors", "Such as North=80%@6min; South=70%. A share alone holds for every zone."),
)

SEARCH = advanced(
    Choice("algorithm", "Algorithm (default auto)", options={
        "auto": "a good plan at once, then a proof",
        "exact": "all effort on the proof",
        "tabu": "tabu search",
        "anneal": "simulated annealing",
    }),
    Number("time-limit", "Most seconds to search for (default 60)"),
    Count("seed", "Seed (default 0)", "The same input and seed give the same plan."),
    Count("tenure", "For tabu: generations before a closed site may reopen"),
    Count("generations", "For tabu: generations"),
    Count("neighbours", "For tabu and anneal: moves tried at each step"),
    Number("start-temperature", "For anneal: first temperature"),
    Number("end-temperature", "For anneal: last temperature"),
    Number("cooling", "For anneal: cooling factor"),
)
# fmt: on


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
        Text("add", "Number of stations to add", "A number, a range such as 2-4, fewest, or auto."),
        Text("close", "Number of today's stations that may close", "A number, or all."),
        *ANALYSIS,
        *QUESTION,
        *CONSTRAINTS,
        *SEARCH,
        *KEEPING,
    ]
    results = layers.RUN
    figures = [
        figures.Figure("STATUS", "Status", "status", is_text=True),
        figures.Figure("GAP", "Gap", "plan.gap"),
        figures.Figure("VALUE", "Objective's value", "plan.value"),
        figures.Figure("BOUND", "Bound on that value", "plan.bound"),
        figures.Figure("HEADLINE", "Finding", "headline", is_text=True),
        *figures.RUN,
    ]
    has_report = True
