"""`firesite incidents`"""

from .base import Command


class Incidents(Command):
    command = "incidents"
    title = "Incidents"
    guide = []
    rows = []
