"""Travel times that do not come from direct distances: road networks and matrices."""

from instances.formats.settings import Settings
from instances.model.draft import Draft
from instances.roads.driving import add_roads
from instances.roads.matrices import add_matrices


def add_travel_times(draft: Draft, settings: Settings) -> None:
    """Give each fleet the matrices that the settings name, and the other land fleets the roads."""
    for fleet in settings.fleets:
        add_matrices(draft, fleet, settings)
    if settings["roads"]:
        add_roads(draft, settings)
