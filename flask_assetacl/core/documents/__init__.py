"""Policy documents: reading and writing them."""
