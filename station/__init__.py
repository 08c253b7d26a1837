"""The station. `docs/architecture.md` shows its areas, and the order in which they may import."""

__all__: list[str] = []
