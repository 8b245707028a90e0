"""The compiled core of the insertion search. `planning.dispatch.search` is its Python face."""
