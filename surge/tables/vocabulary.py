"""The words that head the columns of surveys, pump sheets and traces, in the languages that they come in."""

import re
import unicodedata
from enum import Enum, auto
from functools import cache, lru_cache

# Headings that any table may use for a column of this name, besides the column's own synonyms.
SYNONYMS = {
    "chainage": "station, stationing, sta, stn, distance, dist, ch, chain, kp, pk, km, cumulative distance, "
    "abscisse, distance cumulee, abscisa, distancia, distancia acumulada, distancia al origen, cadenamiento, estaca, "
    "distances cumulees, cumulee, cumulees, distancias acumuladas, distancias al origen, distanze progressive, "
    "progressiva, distanza progressiva, progresiva, stationierung, entfernung, metrering, afstand, kilometraz, "
    "pikietaz, odleglosc, staniceni, mesafe, пикет, пикетаж, пк, расстояние, відстань, пікет, χιλιομετρικη θεση, "
    "桩号, 里程, 距离, 距離, 測点, 追加距離",
    "elevation": "level, invert, invert level, il, elev, el, z, height, altitude, rl, reduced level, centreline, "
    "centerline, cota, cote, quota, hohe, hoehe, отметка, 高程, 标高",
    "ground": "ground level, ground elevation, gl",
    "flow": "q, flow rate, flowrate, discharge, capacity, debit, debiet, caudal, vazao, portata, forderstrom, "
    "volumenstrom, fordermenge, wydajnosc, przeplyw, debi, расход, подача, производительность, 流量, 吐出量",
    "head": "h, total head, head per stage, head stage, bowl head, tdh, hmt, hauteur, hauteur manometrique, "
    "altura, altura manometrica, prevalenza, "
    "forderhohe, opvoerhoogte, wysokosc podnoszenia, напор, н, 扬程, 全揚程",
    "efficiency": "eff, effy, eta, η, pump efficiency, bowl efficiency, bowl eff, rend, rendement, "
    "rendimiento, rendimento, eficiencia, "
    "wirkungsgrad, sprawnosc, verim, кпд, 效率, 効率",
    "time": "t, elapsed time, temps, tiempo, tempo, zeit, время, 时间",
}


class ColumnRole(Enum):
    """What a survey's column holds. The levels of the pipe come first, in the order in which they are preferred."""

    INVERT = auto()
    AXIS = auto()
    CROWN = auto()
    PIPE = auto()
    GROUND = auto()
    LEVEL = auto()
    """A level that does not say of what."""
    DEPTH = auto()
    EASTING = auto()
    NORTHING = auto()
    OTHER = auto()
    UNKNOWN = auto()


PIPE_LEVELS = (ColumnRole.INVERT, ColumnRole.AXIS, ColumnRole.CROWN, ColumnRole.PIPE)

_LATITUDE = "lat, latitud, latitude, latitudine, breitengrad, широта, 纬度"
_LONGITUDE = "lon, lng, longitude, longitudine, langengrad, долгота, 经度"
# Only beside a latitude do these mean the longitude, and not a length.
_MAY_BE_LONGITUDE = ("long", "longitud")

# The first row with a word in the heading decides. A star stands for any further letters.
_ROLE_WORDS = (
    (
        ColumnRole.EASTING,
        f"easting*, east, rechtswert, ostwert, ost, este, leste, est, восток, 东坐标, x坐标, {_LONGITUDE}",
    ),
    (ColumnRole.NORTHING, f"northing*, north, hochwert, nordwert, nord, norte, север, 北坐标, y坐标, {_LATITUDE}"),
    (ColumnRole.GROUND, "cover level, cover lvl, cover elev*, cover rl"),
    (
        ColumnRole.DEPTH,
        "depth, cover, below, cut, dig, *tiefe, *deckung, profond*, profund*, couverture, recubrimiento, tapada, "
        "recobrimento, diepte, dekking, gleboko*, zaglebienie, hloubka, derinlik, глубин*, заглублен*, *埋深*, *覆土*, "
        "*挖深*, *土被*",
    ),
    (
        ColumnRole.OTHER,
        "dia, diam*, dn, od, size, bore, slope, gradient, fall, angle, length, chainage, distance, dist, offset, "
        "number, nr, id, class, thickness, pressure, hgl, hydraul*, piezo*, water level, water table, groundwater, "
        "long, longitud*, durchmesser, gefalle, lange, pente, longueur, pendiente, distancia, "
        "диаметр*, уклон*, длина, расстояние, номер, напор*, пьезо*, *管径*, *坡度*",
    ),
    (
        ColumnRole.GROUND,
        "ground, gl, egl, ngl, ogl, fgl, fsl, nsl, ns, eg, fg, og, grade, surface, terrain, road, rim, dtm, dem, "
        "topo*, natural*, tn, sol, terreno, suelo, campagna, gelande*, gelaende*, gok, deckel*, maaiveld, mv, teren*, "
        "terrang, terreng, mark, zemin, arazi, земл*, поверхност*, рельеф*, черн*, натурн*, εδαφ*, *地面*, *地表*, "
        "*地盤*, *지반*",
    ),
    (
        ColumnRole.INVERT,
        "invert*, inv, il, ie, bop, flowline, flow line, pipe bottom, bottom of pipe, *sohl*, radier, fil d eau, fe, "
        "solera, batea, soleira, geratriz inferior, scorrimento, fondo tubo, bob, dna, dno, akar, лот*, низ*, *管底*, "
        "*管内底*, *관저*",
    ),
    (
        ColumnRole.AXIS,
        "centreline, centerline, centre, center, cl, axis, *achse, axe, eje, eixo, asse, osi, ось, оси, *管中*",
    ),
    (ColumnRole.CROWN, "crown, obvert, soffit, top of pipe, pipe top, *scheitel*, clave, верх*, *管顶*, *管頂*"),
    (
        ColumnRole.PIPE,
        "pipe*, main, rohr*, *leitung*, conduite, canalisation, tuyau, tub*, conduc*, condotta, rasante, buis, "
        "leiding, rur*, potrub*, boru, труб*, αγωγ*, *管道*",
    ),
    (
        ColumnRole.LEVEL,
        "level*, lvl, elev*, el, z, rl, height, alt, altitud*, aod, maod, cota*, cote, quota, niveau, nivel, *hohe, "
        "*hoehe, hoogte, rzedna, kota, kot, vyska, отметк*, отм, высот*, відмітк*, υψομετρ*, *高程*, *标高*, *標高*",
    ),
)
_LETTER_AXES = {"x": ColumnRole.EASTING, "e": ColumnRole.EASTING, "y": ColumnRole.NORTHING, "n": ColumnRole.NORTHING}
_LETTER_AXES |= {"х": ColumnRole.EASTING, "у": ColumnRole.NORTHING}
_LETTER_AXIS = re.compile(
    r"(?:(?:coord|koord|коорд|utm|grid|point)\w* )*(\w)(?: (?:coord\w*|koord\w*|utm|m|м|ft|feet))*"
)


def words_of(text: str) -> str:
    """Text in lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold().replace("ł", "l")))


@cache
def _patterns() -> list[tuple[ColumnRole, re.Pattern[str]]]:
    def pattern(word: str) -> str:
        return ("" if word.startswith("*") else r"\b") + words_of(word) + ("" if word.endswith("*") else r"\b")

    return [(role, re.compile("|".join(map(pattern, words.split(", "))))) for role, words in _ROLE_WORDS]


@lru_cache(maxsize=1024)
def role_of(heading: str) -> ColumnRole:
    """What a heading says of its column."""
    words = words_of(re.sub(r"\b(\w)[./](\w)\b(?:\.(\w)\b)?", r"\1\2\3", heading[:200]))  # I.L. and C/L
    letter = _LETTER_AXIS.fullmatch(words)
    if letter and letter[1] in _LETTER_AXES:
        return _LETTER_AXES[letter[1]]
    return next((role for role, pattern in _patterns() if pattern.search(words)), ColumnRole.UNKNOWN)


def names_degrees(heading: str) -> bool:
    """Whether the heading of a coordinate says that it is a latitude or a longitude."""
    words = (*_LATITUDE.split(", "), *_LONGITUDE.split(", "), *_MAY_BE_LONGITUDE)
    return not set(map(words_of, words)).isdisjoint(words_of(heading[:200]).split())


def names_a_level(heading: str) -> bool:
    """Whether a heading has a word for a level, whatever else it has."""
    words = words_of(heading[:200])
    return any(pattern.search(words) for role, pattern in _patterns() if role in (ColumnRole.INVERT, ColumnRole.LEVEL))


def count_known_words(text: str) -> int:
    """How many of the words that are not in Latin letters the text holds. A wrong code page gives none."""
    lists = (*SYNONYMS.values(), *(words for _, words in _ROLE_WORDS))
    known = {words_of(word) for words in lists for word in words.split(", ") if not word.isascii()}
    words = words_of(text)
    return sum(word in words for word in known if len(word) > 1)
