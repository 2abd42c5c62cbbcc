"""Each method is declared in one file here, which is named after it."""
