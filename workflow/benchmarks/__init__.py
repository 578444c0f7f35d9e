"""All that measures or tunes the library, which imports none of it."""
