"""Run a planning command in this process, and read the tables that it writes."""

import csv
import time

from planning.commands.main import main


def run(*words):
    return main([str(word) for word in words], time.monotonic())


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))
