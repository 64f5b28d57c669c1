"""The words of column names, mostly in English, Spanish, Portuguese, French and German. To teach one, add it here."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from softpyra_calibration.reading.vocabulary.east_asian import in_english


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TEMPERATURE = _set("""
    t temp temps temperature temperatures temperatura temperaturas temperatur temperatuur tmp atmp tair ta tt tas tem
    lampotila
""")
RADIATION = _set("""
    radiation rad radn solar slr srad sr rs rg ghi irradiance irradiation irr exposure shortwave sw swd swdown swin ssrd
    rsds glorad glob global globale pyranometer pyr pyrano radiacion radiacao irradiancia irradiacion irradiacao
    rayonnement solaire strahlung einstrahlung bestrahlung sonneneinstrahlung gsr solarad slrfd slrtf
    irrad irad rsg rglob rsol kdown pyra sonnenstrahlung glbl swdr swgdn radiazione irraggiamento straling irradians
    srd
""")
SUNSHINE = _set("""
    sunshine ssh sunh tsun ssd bss brillo brilho heliofania ensoleillement sonnenschein sonnenstunden
    insolacao insolacion eliofania zonneschijn
""")
SUN = _set("sun sol sonne insolation insol")  # either of the two above: the unit or another word tells
HUMIDITY = _set("""
    rh hr ur hum humid humidity relh rhum hurs humedad umidade umid umi humidade humidite feuchte feuchtigkeit umidita
    hmd hrm
""")
RUNNING_TOTAL = _set("year ytd mtd season storm counter since far")
PRECIPITATION = _set("""
    precip precipitation precipitations prcp prec ppt pcp precipitacion precipitacao precipitaciones precipitazione
    precipitazioni niederschlag niederschlags neerslag nedbor sademaara
""")
RAIN = PRECIPITATION | _set("""
    rain rainfall rr pr pp rnf lluvia lluvias chuva pluie pluviometrie regen pluviosidade pluviometria pioggia showers
""")
# A model splits what falls in two, and each of these names one of the two parts.
STEADY_RAIN, SHOWERS = _set("liquid scale stratiform"), _set("showers convective solid frozen")
# Rain or light with one of these is only some of the day's.
PART = _set("night nighttime overnight morning afternoon evening visible nir freezing hail nacht noche nuit")

HIGHEST = _set("""
    max maximum maxima maximo maximas maximale maximal maxi mx hi high highest peak hochst hochste massima maksimums
    ylin
""")
LOWEST = _set("min minimum minimums minima minimo minimas minimale minimal mini mn lo low lowest tiefst tiefste alin")
MEAN = _set("avg av ave average mean med media medio promedio prom moy moyenne mittel mittlere")
OPEN_AIR = _set(
    "air aire aria ar luft out outdoor outside ambient amb exterior externa exterieure aussen dry drybulb seco"
)
# A column with one of these is some other quantity, or says something about a column.
DECOYS = _set("""
    soil suelo solo boden erdboden ground grass gras road skin canopy leaf water agua eau wasser sea snow nieve neige
    schnee dew dewpoint rocio orvalho rosee taupunkt wet wetbulb humedo umido indoor inside interior interna innen
    internal panel ptemp logger batt battery cpu module cell body case chill windchill heat feels feel apparent index
    thw thsw sensacion virtual potential potencial flag flags qc qf quality qualite calidad qualitat code source uncert
    uncertainty attributes status count std stdev sd error err range amplitude delta anomaly diff diffuse difusa dif
    direct directa direkt beam dni dhi normal net neta reflected refl up upwelling outgoing albedo longwave lw
    thermal terrestrial infrared ir uv par ppfd lux clear clearsky clrsky cs extraterrestrial extraterrestre extra toa
    theoretical possible tilt tilted poa gti inclined zenith azimuth angle cum cumulative accum accumulated
    accumulation rate intensity event weekly yearly days period probability estimated predicted specific
    absolute abs pressure wind viento vento sunrise sunset voltage mv units record
    sur pv inverter yield production generation wdir direction speed gust climo departure tempin humin erdb suolo fuel
    lx klx klux illuminance mol umol micromol rfa uva uvb rn netto nette liquida saldo diffus diffusa direta reflejada
    refletida gegen sim simulated est pred modelled modeled forecast anom relva cesped gazon globe enclosure
    ressentie gefuhlte sensacao feucht humide larga langwellige infrarouge atmosferica array inclinada
    noon charger room trend change dir length type variance pts collector tank greenhouse board wb rso difu
""")
# A column with one of these is taken only where there is no other.
SECOND_BEST = _set("instant instantaneous calc raw")

# our name for a part of a stamp: its words
TIME_PARTS = {
    "date": _set("""
        date dates fecha data datum period periodo
        yyyymmdd aaaammjj aaaammjjhh aaaammjjhhmn ddmmyyyy mmddyyyy ddmmaaaa yymmdd ddmmyy mmddyy
    """),
    "timestamp": _set("timestamp timestamps datetime stamp zeitstempel zeitpunkt horodatage epoch valid dt changed"),
    "time": _set("time hora heure zeit uhrzeit hour hh hhmm hrmn stunde hor horario tid aika klo"),
    "year": _set("year yr yyyy yy ano anio annee an jahr aaaa vuosi"),
    "month": _set("month mo mon mm mes mois monat kuukausi kk"),
    "day": _set("day dy dd dia jour tag jj da paiva pv"),
    "day_of_year": _set("doy yday jday julian jul juliano dayofyear"),
    "minute": _set("minute minuto mi"),
}
STARTS = _set("start starting begin beginning beginn anfang inicio inicial debut")
ENDS = _set("end ending ende fin fim")
# These mean the same only as a name's first or last word: "Time from", but not "Time from logger".
FROM, UNTIL = _set("from von desde fran"), _set("to bis hasta till until")
# Words that may be glued to others, and change nothing.
_PLAIN = _set("""
    daily hourly monthly total tot sum rel relative relativa duration dauer hours horas stunden energy tages mess wert
    amount utc gmt lst local obs measured in deg bulb hohe hoehe menge summe unix iso
""")
_UNITS = _set("mj kj kwh wh kw wm cm mm celsius fahrenheit kelvin")
_SHORT_FORMS = {"tx": "t max", "tn": "t min", "tm": "t mean", "tg": "t mean", "dayofyear": "doy", "tempo": "time"}
_SHORT_FORMS |= {"tmmx": "t max", "tmmn": "t min", "maxtp": "t max", "mintp": "t min"}
_SHORT_FORMS |= {"rhx": "rh max", "rhn": "rh min", "horamin": "hhmm"}

_GLUED = frozenset().union(
    *(TEMPERATURE, RADIATION, SUNSHINE, SUN, HUMIDITY, RAIN, HIGHEST, LOWEST, MEAN, OPEN_AIR, DECOYS, STARTS, ENDS),
    *(_PLAIN, _UNITS, _set("date time hora hor fecha day")),
) - _set("ta tt ar ur pr pp ir cs av sd rn lx est dir wb")  # too short to be told from chance within a longer word
KNOWN = _GLUED.union(
    *TIME_PARTS.values(), TEMPERATURE, HUMIDITY, RAIN, OPEN_AIR, DECOYS, MEAN, FROM, UNTIL, _set("of de do du the")
)

_MONTHS = (
    "january januar janner enero janeiro janvier janv jan ene gennaio gen januari",
    "february februar febrero fevereiro fevrier fevr febr feb fev febbraio februari",
    "march marz maerz marzo marco mars mar mrz maart mrt",
    "april abril avril apr abr avr aprile",
    "may mayo maio mai maggio mag mei",
    "june juni junio junho juin jun giugno giu",
    "july juli julio julho juillet juil jul luglio lug",
    "august agosto aout aug ago augustus",
    "september septiembre setiembre setembro septembre sept sep set settembre",
    "october oktober octubre outubro octobre oct okt out ottobre ott",
    "november noviembre novembro novembre nov",
    "december dezember diciembre dezembro decembre dec dez dic dicembre",
)
MONTHS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_ACCENTS = re.compile("[\u0300-\u036f\u200b-\u200f\ufeff]")


def plain(text: str) -> str:
    """Text with no accents, and with digits, spaces and minus signs in their ASCII forms."""
    if text.isascii():
        return text
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°")))
    return re.sub("[\u2010-\u2015\u2212]", "-", text).replace("ß", "ss").replace("ø", "o")


def are_plain(words: Iterable[str]) -> bool:
    """Whether a name's words could all be those of a stamp."""
    return all(word in ("interval", "period") or (word in KNOWN and word not in DECOYS) for word in words)


def month_named(text: str) -> int | None:
    return MONTHS.get(plain(text).strip(" .").lower())


@lru_cache(maxsize=4096)
def _unglued(word: str) -> tuple[str, ...] | None:
    """The known words that make up `word`, as in "tempmax" or "lufttemperatur"."""
    if word in _GLUED:
        return (word,)
    if word[-1:] in ("c", "f") and word[:-1] in TEMPERATURE | HIGHEST | LOWEST | {"deg", "in"}:
        return word[:-1], word[-1]
    for cut in range(min(len(word) - 1, 16), 0, -1):
        if word[:cut] in _GLUED and (rest := _unglued(word[cut:])):
            return word[:cut], *rest
    return None


def words_of(name: str) -> list[str]:
    """A column's name as lower-case words and numbers."""
    found: list[str] = []
    for run in re.findall(r"[A-Za-z]+|\d+|%", plain(in_english(name))[:300]):
        word = run.lower()
        if word in _SHORT_FORMS:
            found += _SHORT_FORMS[word].split()
        elif word in KNOWN:
            found.append(word)
        elif len(word) <= 40 and (pieces := _unglued(word)):
            found += pieces
        elif len(humps := re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", run)) > 1:
            found += words_of(" ".join(humps))
        else:
            found.append(word)
    return found
