"""Replacement buses for the stretches that a plan's trains no longer serve.

Read `scheduling` first. `gaps` finds what trains leave out, and `needs` keeps those gaps that no
other train on the `boards` serves. `journeys` times the buses, and lets trains share one by
stabbing their windows of time. `duties` chains them with a min-cost flow. `services` sums up.
"""
