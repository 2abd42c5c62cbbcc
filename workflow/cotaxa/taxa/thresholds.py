"""These thresholds decide how tables are matched. All are rules of thumb, not fitted to data."""

# A level is chosen on shares of an average sample's reads, in the table where they are least.
ENOUGH_SHARED = 0.25  # of the named reads must be in taxa that all tables have
ENOUGH_NAMED = 0.1  # of the reads must have a name at the level
ENOUGH_NAMED_SPECIES = 0.5  # 16S seldom resolves species, and most reads would sit in bins

# A table's ids are names of taxa if this share of them occurs in other tables' lineages.
ENOUGH_KNOWN = 0.1

# Two tables' numeric ids come from one database if the lineages agree for this share of the ids
# that both have, and for at least this many.
SAME_REFERENCE, FEWEST_REFERENCES = 0.9, 3

# GTDB has at least this many genera like UBA1819 and CAG-352. SILVA has taken over only a few.
MANY_GENOME_GENERA = 10

# A sequence matches a longer one that contains it, within these numbers of bases.
SHORTEST_PART = 50  # Fewer say too little about which sequence they were cut from.
LONGEST_LEAD = 30  # This allows for a primer that was left on. A longer lead is another region.
