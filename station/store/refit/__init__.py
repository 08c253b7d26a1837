"""Fitting stored traces again under other settings. A refit informs, but changes no standing verdict."""
