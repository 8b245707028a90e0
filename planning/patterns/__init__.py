"""Plans for real closures, built as a planner would: the pattern first, and the seconds last.

1. `pattern`: which trains are cut where, or diverted. `closures`, `services` and `thinning` give it
   the works, the lines with their intervals, and the share of trains that a single track takes.
2. `pairing`: which arrival turns back as which departure, by sequence alignment at each station.
3. `construction`: times and tracks for one movement after another, in time order at the works.
   `routing` does safe-interval path planning over the bookings of `traffic`.
4. `circulation`: vehicles for the movements between depots, by a min-cost flow with deadheads.

`search` tries patterns until one leaves nothing to mend, and is the entry.
"""
