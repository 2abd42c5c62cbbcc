"""This package finds where things stand in rows of cells: header, ids, values and lineages."""
