"""Which names are those of a mean wind speed, and at what height. Their words are often glued, hence the patterns."""

import re

from softpyra_calibration.reading.vocabulary.names import PREFERRED, USUAL, WEAK, WIND, Meaning, unit_in
from softpyra_calibration.reading.vocabulary.words import MEAN, plain, words_of

_WIND = r"wind(?!ow)|viento|(\b|vel)vento|vind(?!ex)|\b(wspd|wnd ?sp|ws(avg|ms)?\b|u 2\b)"
_WIND_BESIDE_A_UNIT = r"\b(vent|ff|vv|speed|vel|velocidade?|vitesse|velocita)\b"
_OTHER_THAN_MEAN = (
    r"gust|max|peak|dir|chill|ve[ck]t|compon|racha|rafaga|rajada|rafale|raffic|spitze|hoe?chst|stoo?t|kast|richt|retning"
    r"|minim|high|fastest|lull|zonal|meridion|ward|vertical|sound|fan\b|flag|qual|power|beaufort|boe?en?\b"
    r"|\b(gst|pk|mx|hi|min|mn|lo|low|[uvwxyzq]|[uv]wind|sd|std|stdev|dev|sigma|qc|bft|deg|time|samp|tx|[ap]m|unit)\b"
)
_RUN = r"run\b|recorrido|percurso|parcours|windweg"
_HEIGHT = re.compile(r"(?i)(?<![\d.,])(?<!avg)(\d+(?:[.,]\d+)?) ?(m|met(?:er|re|ro)s?|ft|feet)(?![a-z/]| s\b)")
_FOOT_M = 0.3048


def wind_meaning(name: str) -> Meaning | None:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=WS)(?=[A-Z])", " ", plain(name))
    text = " ".join(re.findall(r"[a-z]+|\d+", text.lower()))
    text = re.sub(r"\d+ min\b", "", text)  # an interval, not a minimum
    unit = unit_in(name, WIND)
    if not re.search(_WIND, text) and not (unit and re.search(_WIND_BESIDE_A_UNIT, text)):
        return None
    if re.search(_OTHER_THAN_MEAN, re.sub(r"\bu 2\b|\bkm u\b", "", text)):
        return None
    if re.search(_RUN, text) or (unit or "").endswith("/day"):  # among readings, a run may count up through the day
        distance = "km/day" if re.search(r"\bkm\b", text) else "miles/day" if re.search(r"\bmi(les)?\b", text) else None
        return Meaning(WIND, distance, WEAK, "daily")
    rank = USUAL if MEAN.isdisjoint(words_of(name)) else PREFERRED
    return Meaning(WIND, unit, rank, "daily" if "daily" in text else None)


def height_in(name: str) -> float | None:
    """In metres, from a name such as "WS10M", "Wind at 2 m" or FAO's "u2"."""
    if match := _HEIGHT.search(name):
        height_m = float(match[1].replace(",", ".")) * (_FOOT_M if match[2].lower()[0] == "f" else 1)
        return round(height_m, 2) if 0.5 <= height_m <= 200 else None
    return 2.0 if re.match(r"(?i)u_?2\b", name) else None
