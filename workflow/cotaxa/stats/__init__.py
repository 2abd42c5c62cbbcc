"""Textbook statistics that several steps share."""
