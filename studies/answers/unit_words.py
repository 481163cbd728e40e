"""The unit of an answer, spelt out once for a reader who has not met it."""

_WORDS = {
    "af": "acre-feet",
    "kaf": "thousands of acre-feet",
    "maf": "millions of acre-feet",
    "m3": "cubic metres",
    "ML": "megalitres",
    "dam3": "thousands of cubic metres",
    "hm3": "millions of cubic metres",
    "GL": "gigalitres",
    "km3": "cubic kilometres",
    "L": "litres",
    "kL": "kilolitres",
    "gal": "US gallons",
    "kgal": "thousands of US gallons",
    "MG": "millions of US gallons",
    "ft3": "cubic feet",
    "ccf": "hundreds of cubic feet",
    "1000 ft3": "thousands of cubic feet",
    "cfs-day": "days of one cubic foot a second",
}


def unit_in_words(unit: str) -> str:
    return f"{_WORDS[unit]} ({unit})" if unit in _WORDS else unit
