"""The Streamlit pages. They show state and send requests."""

__all__: list[str] = []
