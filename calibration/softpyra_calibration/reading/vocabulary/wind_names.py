"""Which names are those of a mean wind speed, and at what height. Their words are often glued, hence the patterns."""

import re

from softpyra.channels import DAY_S
from softpyra_calibration.reading.vocabulary.east_asian import in_english
from softpyra_calibration.reading.vocabulary.names import PREFERRED, USUAL, WEAK, WIND, Meaning, height_in, unit_in
from softpyra_calibration.reading.vocabulary.words import MEAN, plain, words_of

_WIND = r"wind(?!ow)|viento|(\b|vel)vento|vind(?!ex)|\b(wspd|wnd ?sp|ws(avg|ms)?\b|u 2\b)"
_WIND_BESIDE_A_UNIT = r"\b(vent|ff|vv|speed|vel|velocidade?|vitesse|velocita)\b"
_OTHER_THAN_MEAN = (
    r"gust|max|peak|dir|chill|ve[ck]t|compon|racha|rafaga|rajada|rafale|raffic|spitze|hoe?chst|stoo?t|kast|richt|retning"
    r"|minim|high|fastest|lull|zonal|meridion|ward|vertical|sound|fan\b|flag|qual|power|beaufort|boe?en?\b"
    r"|\b(gst|pk|mx|hi|min|mn|lo|low|[uvwxyzq]|[uv]wind|sd|std|stdev|dev|sigma|qc|bft|deg|time|samp|tx|[ap]m|unit)\b"
)
_RUN = r"run\b|recorrido|percurso|parcours|windweg"


def wind_meaning(name: str) -> Meaning | None:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=WS)(?=[A-Z])", " ", plain(in_english(name)))
    text = " ".join(re.findall(r"[a-z]+|\d+", text.lower()))
    text = re.sub(r"\d+ min\b", "", text)  # an interval, not a minimum
    unit = unit_in(name, WIND)
    if not re.search(_WIND, text) and not (unit and re.search(_WIND_BESIDE_A_UNIT, text)):
        return None
    if re.search(_OTHER_THAN_MEAN, re.sub(r"\bu 2\b|\bkm u\b", "", text)):
        return None
    if re.search(_RUN, text) or (unit or "").endswith("/day"):  # among readings, a run may count up through the day
        distance = "km/day" if re.search(r"\bkm\b", text) else "miles/day" if re.search(r"\bmi(les)?\b", text) else None
        return Meaning(WIND, distance, WEAK, DAY_S)
    rank = USUAL if MEAN.isdisjoint(words_of(name)) else PREFERRED
    return Meaning(WIND, unit, rank, DAY_S if "daily" in text else None)


def wind_height_in(name: str) -> float | None:
    """In metres. FAO's "u2" is at 2 m."""
    if height_m := height_in(name):
        return height_m if 0.5 <= height_m <= 200 else None
    return 2.0 if re.match(r"(?i)u_?2\b", name) else None
