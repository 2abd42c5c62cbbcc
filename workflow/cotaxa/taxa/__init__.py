"""This package reads lineages and feature ids, and finds those that name the same taxon."""
