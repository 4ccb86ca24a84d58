"""Tables, MPS and LP files, in and out."""
