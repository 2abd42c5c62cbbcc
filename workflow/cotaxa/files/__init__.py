"""Where cotaxa's files are, and how they are written."""
