"""This package undoes compression, archives and encodings, and gives bytes or rows of cells."""
