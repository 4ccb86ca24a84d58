"""What a user writes: fuzzy components, and statements about them."""
