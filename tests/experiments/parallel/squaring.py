"""A job in a module of its own, so that a worker need not import the tests."""

import os
from dataclasses import dataclass


@dataclass
class Squaring:
    key: str

    def run(self, threads):
        if self.key == "2":
            os._exit(1)
        return {"square": int(self.key) ** 2}
