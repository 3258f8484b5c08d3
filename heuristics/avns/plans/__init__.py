"""Between plans and the search: what stands of one, and how the best routes become another."""
