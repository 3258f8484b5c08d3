"""The words that units are written in, as `words.split` gives them."""


def _factors(*groups: tuple[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in groups for word in words.split()}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YEAR = 365 * 24
MONTH = YEAR / 12

LENGTHS = _factors(
    ("km kms kilometre kilometres kilometer kilometers", 1),
    ("m metre metres meter meters", 1e-3),
    ("mi mile miles", 1.609344),
    ("ft feet", 0.0003048),
    ("nmi", 1.852),
)
SPEEDS = _factors(("kph kmh kmph", 1), ("mph", 1.609344), ("knots knot kn kt kts", 1.852))
DURATIONS = _factors(
    ("h hr hrs hour hours stunde stunden heure heures hora horas", 1),
    ("m mn min mins minute minutes minuten minutos mmss", 1 / 60),
    ("s sec secs second seconds", 1 / 3600),
    ("d day days tag tage jour jours dia dias giorno giorni dag dagen", 24),
)
PERIODS = DURATIONS | _factors(
    ("std", 1),
    ("j", 24),
    ("w wk wks week weeks woche wochen semaine semaines semana semanas settimana", 168),
    ("fortnight fortnights", 336),
    ("mo mos mth mths month months monat monate mois mes meses mese maand", MONTH),
    ("qtr quarter quarters quartal trimestre", YEAR / 4),
    ("y yr yrs year years annum jahr jahre an ans annee ano anos anno jaar", YEAR),
)
del PERIODS["m"]  # a minute to some, and a month to others
EVERY = _factors(
    ("hourly stundlich horaire", 1),
    ("daily dly taglich taglicher tages journalier journaliere quotidien quotidienne", 24),
    ("diario diaria giornaliero giornaliera perdiem pd", 24),
    ("weekly wkly wochentlich wochentlicher hebdo hebdomadaire semanal settimanale pw", 168),
    ("fortnightly", 336),
    ("monthly mthly monatlich monatlicher monats mensuel mensuelle", MONTH),
    ("mensual mensal mensile pcm", MONTH),
    ("quarterly", YEAR / 4),
    ("yearly annual annually jahrlich jahrlicher jahres annuel annuelle anual annuale pa", YEAR),
)
NAMES = "mph knots metres miles feet nmi seconds minutes days weeks months quarters years".split()  # noqa: SIM905
# Too short to be sure of, unless their place in the heading shows that they are units.
ABBREVIATIONS = _set("m mn min s d j w y h t l g k an mo std second pa pd pw mi ft")
PER = _set("/ per pro par por je each every")
MULTIPLES = _factors(
    ("dozen dozens doz", 12),
    ("hundred hundreds", 100),
    ("k thousand thousands tsd tausend milliers", 1000),
    ("million millions mio", 1e6),
)

# Each unit of goods that converts: its name, what it measures, and its size.
GOODS = {
    word: (words.split()[0], measure, size)
    for words, measure, size in (
        ("kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes", "mass", 1.0),
        ("tonne tonnes t mt ton tons tonnen", "mass", 1000.0),
        ("gram grams g", "mass", 0.001),
        ("lb lbs pound pounds", "mass", 0.45359237),
        ("litre litres liters liter litros l lt ltr ltrs", "volume", 1.0),
        ("ml", "volume", 0.001),
        ("hl", "volume", 100.0),
        ("m3 cbm kl", "volume", 1000.0),
    )
    for word in words.split()
}
PACKAGES = _set(
    "bag bale barrel blanket bottle box bundle can carton case container crate cylinder dose drum "
    "gal gallon jerrycan kit loaf meal pack package packet pallet parcel portion ration roll "
    "sachet sack tablet tank tent tin tray vial"
)

# Words that change nothing in a column's meaning.
PIECES = _set("unit units item items pc pcs piece pieces stk stuck")
FILLERS = PIECES | _set(
    "a the of in at for x qty quantity amount number count level rate approx approximate "
    "est estimate estimated optional required"
)
SUBJECTS = _set(  # what a row is, which may stand before any heading
    "site facility customer client location store shop outlet clinic hospital school camp"
)
OF_TEXT = _set(
    "yes no y n true false 0 1 or and land air both text hh mm hh:mm local time clock 24 h am pm "
    "deg degree degrees decimal dd dms wgs84 gps e daily"
)
OF_PLACES = _set("utm grid coord coordinate position")
OF_DURATIONS = _set("time duration mean average avg stop visit delivery call site hh mm ss")
OF_RATES = _set(
    "mean average avg ave avge expected forecast planned typical usual normal nominal actual "
    "observed realised realized current site"
)
OF_STOCKS = _set(
    "current total actual available remaining counted physical initial today now as on start "
    "cover coverage supply left worth site hand demand consumption i"
)
DATES = _set(
    "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun "
    "january february march april may june july august september october november december "
    "jan feb mar apr jun jul aug sep sept oct nov dec am pm morning evening"
)
# Words that make another figure of a known one: a minimum stock is not the stock.
QUALIFIERS = _set(
    "min minimum max maximum safety buffer reorder target peak out last previous next opening "
    "closing old new std stdev sd sigma"
)
MONEY = _set("cost costs money currency dollar dollars euro euros pounds us r rs kr zl fr ft short")
# Words that bear on the size of a number, and that say too little to convert it.
UNCLEAR = _set(
    "bi semi half twice biweekly bimonthly biannual shift shifts season seasonal working workday "
    "workdays weekday weekdays business cumulative capita cents cent pence cts ct permille "
    "relative fraction ratio deg degree degrees radians rad lakh lakhs billion billions"
)
PERCENT = _set("% percent percentage pct prozent")
