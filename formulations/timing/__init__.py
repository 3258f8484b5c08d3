"""When vehicles reach their stops, and how those times read on a clock."""
