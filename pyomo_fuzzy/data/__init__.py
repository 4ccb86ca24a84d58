"""Files in and out: tables of estimates, MPS and LP files."""
