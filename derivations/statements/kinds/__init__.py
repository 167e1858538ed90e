"""What a name may be besides a number: its notation, and what writing it out comes to."""
