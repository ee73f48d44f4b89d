"""How many queries an accuracy needs: by a proved bound, or by the exact error law."""
