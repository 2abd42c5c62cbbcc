"""Forecasts from a rolling origin: a response's own history, and what the taxa add to it."""
