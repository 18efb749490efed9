"""What runs inside Calc's own Python: the standard library and UNO alone, from Python 3.8 on."""
