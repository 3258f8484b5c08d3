"""What a draft says of its fleets' kinds and bases."""

from instances.model.draft import Draft, Fields
from instances.model.kinds import kind_of


def is_land(draft: Draft, fleet: str) -> bool:
    return kind_of(fleet, draft.modes[fleet].get("kind")) == "land"


def base_of(draft: Draft, fleet: str) -> Fields:
    """The name, position and junction of the place where a fleet starts."""
    if base := draft.modes[fleet].get("base"):
        return {"name": f"the base of {fleet}"} | dict(base)
    return draft.depot | {"name": draft.names[0]}
