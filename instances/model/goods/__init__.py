"""What is delivered: products, the items that sites keep, and the depot's supply."""
