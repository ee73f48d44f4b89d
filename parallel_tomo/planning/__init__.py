"""How many queries an accuracy needs: by Theorem 1, or by the exact error law."""
