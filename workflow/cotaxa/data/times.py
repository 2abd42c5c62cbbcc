"""Write a time as the user would: an ISO date, or a number."""

import math
from datetime import datetime, timedelta


def time_text(time: float, is_date: bool) -> str:
    """Return "" for NaN. A date is given in days since 1970."""
    if math.isnan(time):
        return ""
    if not is_date:
        return f"{time:.15g}"
    moment = datetime(1970, 1, 1) + timedelta(seconds=round(time * 86400))
    return moment.isoformat().removesuffix("T00:00:00")
