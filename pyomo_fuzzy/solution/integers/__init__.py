"""An integer search whose answer can be trusted: big-Ms tightened, and leaks branched on."""
