"""The station: recipes, the test sequence, the store, the API and the command line."""

__all__: list[str] = []
