"""Records of what sites have used: read, brought to one form, and fitted."""
