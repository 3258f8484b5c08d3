"""Planning policies compared on the same demand."""
