"""A dispatcher overrules a plan: edits its dispatch list, or keeps some vehicles as they are."""
