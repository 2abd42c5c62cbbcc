"""The records that describe the matched studies, which every later step reads."""
