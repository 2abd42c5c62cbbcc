"""Tests each taxon alone: it estimates an effect in every study, and pools those.

`evidence.py` is the entry and runs the steps in order. `tables.py` turns its result into tables.
"""
