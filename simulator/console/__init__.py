"""What every command shares: groups of options, printing and progress."""
