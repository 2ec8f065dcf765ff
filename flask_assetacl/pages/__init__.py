"""What the management pages and the sharing pages are both made of."""
