"""Vector instructions, and the products on packed rows."""
