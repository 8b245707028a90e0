"""The ways to plan a day's trains, each from the solvers that suit it.

`dispatching` delays, reroutes and cancels. `turning` may also turn trains short, and `automatic`
chooses for itself. Both start from what `constructing` builds, and keep their best in a `contest`.
"""
