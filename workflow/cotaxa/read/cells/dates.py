"""This module reads dates in common spellings, with one order of day and month for a column."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta

from cotaxa.errors import InputError, examples
from cotaxa.read.options import DATE_ORDERS

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?")
_CLOCK = re.compile(
    r"(?:t|,?\s)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?\s?(?P<half>[ap]m)?"
    r"\s?(?:z|utc|gmt|(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?$",
    re.ASCII,
)
_DATE = re.compile(r"[a-z0-9][a-z0-9 ,./-]{4,30}")
_EPOCH = datetime(1970, 1, 1)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAY = re.compile(r"([2-5]\d{4})([.,]\d+)?", re.ASCII)  # from 1954 to 2064

YearMonthDay = tuple[str, int, int]


def date_readings(text: str) -> dict[str, float]:
    """Return the days since 1970 under each order of day and month that makes a valid date."""
    text = _ORDINAL.sub("", _WEEKDAY.sub("", " ".join(text.casefold().split())))
    clock = _CLOCK.search(text)
    days = {}
    for order, (year, month, day) in _candidates(text[: clock.start()] if clock else text).items():
        try:
            moment = datetime(_full_year(year), month, day) + _time_of_day(clock)
        except (ValueError, OverflowError):
            continue
        days[order] = (moment - _EPOCH) / timedelta(days=1)
    return days


def parse_dates(
    cells: Mapping[int, str], where: Callable[[int], str], date_order: str | None
) -> list[float]:
    """Return the days since 1970, in the order of day and month that fits all the cells."""
    orders = [date_order] if date_order else list(DATE_ORDERS)
    reason = f"`date_order` is {date_order}"
    column = {index: date_readings(text) for index, text in cells.items()}
    for index, days in column.items():
        text = examples([cells[index]])
        if not days and (number := _EXCEL_DAY.fullmatch(cells[index])):
            day = (_EXCEL_EPOCH + timedelta(days=int(number[1]))).date()
            raise InputError(
                f"{where(index)}: {text} stands among dates, and looks like Excel's day number for "
                f"{day}. Format the cell as a date, or write it as year-month-day."
            )
        if not days:
            raise InputError(
                f"{where(index)}: {text} is not a date, though others in its column are. Write it "
                "as year-month-day (2024-03-31), or list it under `missing_values`."
            )
        fitting = [order for order in orders if order in days]
        if not fitting:
            raise InputError(
                f"{where(index)}: {text} can only be {next(iter(days))}, but {reason}. "
                "Use one order throughout, best year-month-day (2024-03-31)."
            )
        if fitting != orders:
            orders, reason = fitting, f"{text} ({where(index)}) can only be {fitting[0]}"
    for index, days in column.items():
        if len({days[order] for order in orders}) > 1:
            raise InputError(
                f"{where(index)}: {cells[index]!r} is ambiguous, and no date in its column shows "
                "whether the day or the month comes first. "
                "Set `date_order: day-first` or `date_order: month-first` in the study's config."
            )
    return [days[orders[0]] for days in column.values()]


def _candidates(text: str) -> dict[str, YearMonthDay]:
    """Return the year, month and day under each order that the spelling allows."""
    if not _DATE.fullmatch(text):
        return {}
    parts = re.findall(r"[a-z]+|\d+", text)
    numbers = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if len(words) == 1 and words[0] in _MONTHS:
        if len(numbers) == 1 and len(numbers[0]) == 4:
            numbers.append("1")  # a month stands for its first day
        if len(numbers) == 2:
            year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
            return dict.fromkeys(DATE_ORDERS, (year, _MONTHS[words[0]], int(day)))
    if words:
        return {}
    if re.fullmatch(r"\d{4}-\d\d", text):
        numbers.append("1")
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(DATE_ORDERS, (first, int(second), int(third)))
    if len(third) == 2 and "-" in text:
        return {}  # 21-03-08 may as well start with the year
    return {
        "day-first": (third, int(second), int(first)),
        "month-first": (third, int(first), int(second)),
    }


def _full_year(year: str) -> int:
    if len(year) not in (2, 4):
        raise ValueError(year)
    return int(year) if len(year) == 4 else datetime.strptime(year, "%y").year


def _time_of_day(clock: re.Match[str] | None) -> timedelta:
    if clock is None:
        return timedelta()
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), float(clock["second"] or 0)
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    zone = timedelta(hours=int(clock["zone_hours"] or 0), minutes=int(clock["zone_minutes"] or 0))
    local = timedelta(hours=hour, minutes=minute, seconds=second)
    return local + zone if clock["sign"] == "-" else local - zone
