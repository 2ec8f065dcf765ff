"""An edit's working copy, and the differences that it comes to."""
