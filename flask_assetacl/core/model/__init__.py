"""What a policy is made of: records, names, limits and errors."""
