"""What every branch needs from its surroundings: the machine, files, the compiler, messages."""
