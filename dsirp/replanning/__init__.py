"""Planning on from an earlier plan: the next day, or the rest of this one."""
