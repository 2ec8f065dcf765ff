"""What `flask acl doctor` and `flask acl prune` do."""
