"""Ductile iron pipe: the DN sizes of EN 545 and ISO 2531, and the inch sizes of AWWA C151."""

from surge.products.name_parts import BAR, MM_IN_AN_INCH, Dimensions, NameParts, inches_of, require_one_of, required
from surge.values.units import PSI

# The outside diameter of each DN, in mm.
_OUTSIDE = {
    **{40: 56, 50: 66, 60: 77, 65: 82, 80: 98, 100: 118, 125: 144, 150: 170, 200: 222, 250: 274, 300: 326, 350: 378},
    **{400: 429, 450: 480, 500: 532, 600: 635, 700: 738, 800: 842, 900: 945, 1000: 1048, 1100: 1152, 1200: 1255},
    **{1400: 1462, 1500: 1565, 1600: 1668, 1800: 1875, 2000: 2082, 2200: 2288, 2400: 2495, 2600: 2702},
}
# For each class in bar: the least and the greatest DN, and the thinnest wall that is cast, in mm.
_CLASSES = {
    20: (350, 2600, 3.0),
    25: (300, 2600, 3.0),
    30: (250, 2000, 3.0),
    40: (40, 1200, 3.0),
    50: (40, 1100, 3.5),
    64: (40, 900, 4.0),
    100: (40, 700, 4.7),
}
# These least walls are thicker than their class needs, to smooth the step between the usual classes.
_SMOOTHED = {(350, 30): 4.7, (400, 30): 4.8, (700, 25): 6.8}
_DESIGN_STRESS = 140e6  # A tensile strength of 420 MPa, over a safety factor of 3.
_LININGS = {300: 4.0, 600: 5.0, 1200: 6.0, 2000: 9.0, 2600: 12.0}  # mm, up to each DN

# In inches: the outside diameter, the wall of pressure class 350, that of thickness class 52, and the step to class 53.
_INCH_SIZES: dict[float, tuple[float, float, float | None, float]] = {
    3: (3.96, 0.25, None, 0.0),
    4: (4.80, 0.25, 0.29, 0.03),
    6: (6.90, 0.25, 0.31, 0.03),
    8: (9.05, 0.25, 0.33, 0.03),
    10: (11.10, 0.26, 0.35, 0.03),
    12: (13.20, 0.28, 0.37, 0.03),
    14: (15.30, 0.31, 0.39, 0.03),
    16: (17.40, 0.34, 0.40, 0.03),
    18: (19.50, 0.36, 0.41, 0.03),
    20: (21.60, 0.38, 0.42, 0.03),
    24: (25.80, 0.43, 0.44, 0.03),
    30: (32.00, 0.49, 0.47, 0.04),
    36: (38.30, 0.56, 0.53, 0.05),
    42: (44.50, 0.63, 0.59, 0.06),
    48: (50.80, 0.70, 0.65, 0.07),
    54: (57.56, 0.79, 0.73, 0.08),
    60: (61.61, 0.83, None, 0.0),
    64: (65.67, 0.87, None, 0.0),
}
_PRESSURE_CLASSES = (150, 200, 250, 300, 350)  # psi
_THICKNESS_CLASSES = (50, 51, 52, 53, 54, 55, 56)
_YIELD_STRENGTH = 42_000  # psi
_INCH_LININGS = {12: 1 / 16, 24: 3 / 32, 64: 1 / 8}  # inches, up to each size


def iron_outside_diameter(inches: float) -> float:
    """The outside diameter in mm of a nominal size in inches. C900 and DIPS pipe share it."""
    require_one_of(inches, _INCH_SIZES, "in inches, its nominal size is")
    return MM_IN_AN_INCH * _INCH_SIZES[inches][0]


def ductile_iron(parts: NameParts) -> Dimensions:
    """The pipe with its nominal wall, and a lining of cement mortar unless it is `unlined`."""
    is_lined = not parts.take("unlined")
    parts.take_all(r"(?:cement[ -]?)?(?:mortar[ -]?)?lined|cml|zm|(?:awwa )?c15[01]|push[ -]on|tyton")
    k = parts.number(r"(?:class )?k[ -]?(\d{1,2})")
    named_class = parts.number(
        r"(?:(?:pressure |thickness )?class|classe|clase|klasse|cl|pc|tc|c)[ .-]{0,2}c?(\d{2,3})"
    )
    inches = parts.inches()
    if inches is None and named_class is not None and named_class > 50 and named_class not in _CLASSES:
        inches = inches_of(required(parts.nominal_size(), "the nominal size, as in '8 in'"))
    if inches and not k and named_class not in (20, 25, 30, 40):
        pipe, lining = _inch_size(inches, named_class, parts.stated_class)
    else:
        size = 25.0 * inches if inches else required(parts.nominal_size(), "the nominal size, as in 'DN 200' or '8 in'")
        pipe, lining = _metric_size(size, k, named_class, parts.stated_class)
    if is_lined:
        pipe.bore = pipe.outside_diameter - 2.0 * (pipe.thickness + lining)
        pipe.source += f", with {lining:.2g} mm of mortar"
    return pipe


def _metric_size(size: float, k: float | None, bars: float | None, stated: float | None) -> tuple[Dimensions, float]:
    """The nominal wall is K(0.5 + DN/1000), or else the least wall and a casting tolerance of 1.3 + DN/1000, in mm.

    The least wall of a class p is e = pD/(2σ + p), rounded to 0.1 mm.
    """
    require_one_of(size, _OUTSIDE, "the DN is")
    outside, tolerance = _OUTSIDE[int(size)], 1.3 + size / 1000.0
    lining = next(thickness for largest, thickness in _LININGS.items() if size <= largest)
    if k:
        require_one_of(k, range(7, 15), "K is")
        wall = max(6.0, k * (0.5 + size / 1000.0))
        least = wall - tolerance
        pipe = Dimensions("ductile_iron", outside, wall, f"nominal wall of EN 545 class K{k:g}")
        pipe.strength = 2.0 * _DESIGN_STRESS * least / (outside - least)
        return pipe, lining
    made = [each for each, (smallest, largest, _) in _CLASSES.items() if smallest <= size <= largest]
    remarks = []
    if bars is None:
        if size <= 300:
            usual = 40
        elif size <= 600:
            usual = 30
        else:
            usual = 25
        bars = next((each for each in made if each >= usual and each * BAR >= (stated or 0.0)), usual)
        remarks.append(f"class C{bars} is assumed; add the class to confirm it")
    require_one_of(bars, made, f"in DN {size:g}, the class is")
    hundredths = round(100.0 * bars * BAR * outside / (2.0 * _DESIGN_STRESS + bars * BAR))
    for_pressure = (hundredths + 5) // 10 / 10.0
    least = _SMOOTHED.get((int(size), int(bars)), max(for_pressure, _CLASSES[int(bars)][2]))
    source = f"nominal wall of EN 545 class C{bars:g}"
    pipe = Dimensions("ductile_iron", outside, least + tolerance, source, rating=bars * BAR, remarks=remarks)
    pipe.refuses_higher_class = True
    return pipe, lining


def _inch_size(inches: float, named_class: float | None, stated: float | None) -> tuple[Dimensions, float]:
    outside = iron_outside_diameter(inches)
    _, _, class_52, step = _INCH_SIZES[inches]
    lining = MM_IN_AN_INCH * next(thickness for largest, thickness in _INCH_LININGS.items() if inches <= largest)
    remarks = []
    if named_class is None:
        usual = 350 if inches <= 12 else 250
        wanted = usual if stated is None else round(stated / PSI)
        named_class = next((each for each in _PRESSURE_CLASSES if each >= wanted), 350)
        if stated is None:
            remarks.append(f"pressure class {usual} is assumed; add the class to confirm it")
    made = _PRESSURE_CLASSES if class_52 is None else (*_THICKNESS_CLASSES, *_PRESSURE_CLASSES)
    require_one_of(named_class, made, f"in {inches:g} in, the class is")
    if class_52 is not None and named_class in _THICKNESS_CLASSES:
        wall = class_52 + step * (named_class - 52)
        psi = max((each for each in _PRESSURE_CLASSES if _inch_wall(inches, each) <= wall + 0.011), default=0)
    else:
        wall, psi = _inch_wall(inches, named_class), int(named_class)
        if inches <= 12 and psi < 350:
            remarks.append("up to 12 in, the lightest pipe is class 350, whose wall is taken")
    source = f"nominal wall of AWWA C151 class {named_class:g}"
    pipe = Dimensions("ductile_iron", outside, MM_IN_AN_INCH * wall, source, rating=psi * PSI or None, remarks=remarks)
    return pipe, lining


def _inch_wall(inches: float, psi: float) -> float:
    """The wall of class 350, less what a lower pressure saves with a safety factor of 2: Δt = 2Δp·D/(2 × yield)."""
    outside, class_350, _, _ = _INCH_SIZES[inches]
    if inches <= 12:
        return class_350
    return max(round(class_350 - (350 - psi) * outside / _YIELD_STRENGTH, 2), 0.25)
