"""The hot loops of the propagation. `propagation/plain.py` defines what they must compute."""
