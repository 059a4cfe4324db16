"""One algorithm for each command."""

from .check import Check
from .evaluate import Evaluate
from .ingest import Ingest
from .plan import Plan
from .report import Report

ALGORITHMS = [Plan, Evaluate, Check, Ingest, Report]
