"""Travel times that do not come from direct distances: road networks and matrices."""

from instances.formats.settings import Settings
from instances.model.draft import Draft
from instances.roads.driving import add_roads
from instances.roads.matrices import add_matrix


def add_travel_times(draft: Draft, settings: Settings) -> None:
    """Give each fleet the matrix that the settings name, and the other land fleets the roads."""
    for fleet in draft.modes:
        if table := settings.matrix(fleet):
            add_matrix(draft, fleet, *table, settings.dialect)
    if settings["roads"]:
        add_roads(draft, settings)
