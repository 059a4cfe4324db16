"""One algorithm for each command."""

from .check import Check
from .evaluate import Evaluate
from .fleet import Fleet
from .incidents import Incidents
from .ingest import Ingest
from .plan import Plan
from .report import Report

ALGORITHMS = [Plan, Evaluate, Fleet, Incidents, Check, Ingest, Report]
