"""Instance objects, their readers, a generator and bundled examples."""
