"""The constants of the forecasts, by what they were chosen on."""

# Chosen on copenhagen-sludge.
RECENT = (1, 4, 16)  # history averages this many of the latest values; saved forecasts rely on it
WEIGHT_PENALTY = 10.0  # in samples: it draws history's weights toward equal shares
FIRST_WEIGHT = 0.25  # of the taxa's part: small, as tuning in blocks of time flatters them
FIRMNESS = 20.0  # of that first weight, as a sum of squares in units of history's errors
LATEST_ERRORS = (16, 50)  # of each study; the count that gives the wider interval is used

# Rules of thumb, checked on the simulations of benchmarks/forecast.
FIRST_ORIGIN = 0.4  # this share of the sampling times is only learned from
TOLERANCE = 0.25  # of the horizon: how far from its due time an outcome may be measured
SLOPE_PENALTY = 50.0  # in samples: the ridge penalty on a covariate whose slope is near zero
REWEIGHTINGS = 5  # of history's fit
LEAST_PROBABILITY = 0.01
FEWEST_UNITS = 5  # of evidence, for a score or a test
MOST_STRETCHES = 10  # of the calendar: few and long, so that slow swings stay within one
