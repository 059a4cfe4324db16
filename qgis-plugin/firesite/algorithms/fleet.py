"""`firesite fleet`"""

from .base import Command


class Fleet(Command):
    command = "fleet"
    title = "Fleet"
    guide = []
    rows = []
