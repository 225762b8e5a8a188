"""What the library returns: frozen answers that print, map and save themselves."""
