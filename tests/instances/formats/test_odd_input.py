"""Any heading, cell or setting gives an instance or an InputError, never another error."""

import random

import dsirp
from instances.formats.settings import keys
from instances.formats.site_columns import OF_GOODS, OF_PLACES
from tests.input_files import DEFAULTS, FLEET, read_quietly, saved

ROUNDS = 150
SETTINGS = FLEET | {"sites": DEFAULTS, "starts_at": "06:00"}
WORDS = [
    "per", "/", "(", ")", "0", "24", "000", "1e999", "9" * 400, "day", "h", "min", "kg", "t", "%",
    "cycle", "$", "-", "8:00", "17:30", "pm", "to", "closed", "٣", "²", "#geo+lat", "",
]  # fmt: skip
VALUES = [
    None, True, -1, 0, 2, 1e300, "", "x", "20%", "8-17", "closed", "3 days", "0 per 0 days", [],
    [[]], [1, 2], [[1, 2]], ["8:00", "9:00"], [[1, "9:00"]], {}, {"name": "Camp 7"}, {"x": []},
]  # fmt: skip


def is_read(*arguments):
    try:
        return bool(read_quietly(*arguments).inventories)
    except dsirp.InputError:
        return False


def test_odd_headings_and_cells(tmp_path):
    def attempt(chance):
        def phrase():
            return " ".join(chance.choices(WORDS, k=chance.randrange(4)))

        headings = [
            f"{column.name} {phrase()}" for column in chance.sample([*OF_PLACES, *OF_GOODS], 2)
        ]
        cells = [f"{chance.choice(['', 8])}{phrase()}" for _ in headings]
        text = f"name;x;y;{';'.join(headings)}\nA;150;60;{';'.join(cells)}\n"
        return is_read(saved(tmp_path / "sites.csv", text), SETTINGS)

    assert {attempt(random.Random(seed)) for seed in range(ROUNDS)} == {True, False}


def test_any_value_under_any_key():
    def attempt(chance):
        section = chance.choice(["", "land", "sites", "columns", "units", "fleets"])
        names = keys.SECTIONS.get(section) or (["van"] if section else keys.TOP)
        change = {chance.choice(list(names)): chance.choice(VALUES)}
        return is_read(
            chance.choice(["planner", "roads-3"]), {section: change} if section else change
        )

    assert {attempt(random.Random(seed)) for seed in range(ROUNDS)} == {True, False}
