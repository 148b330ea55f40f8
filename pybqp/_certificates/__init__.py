"""What proves an enclosure of φ: prices for one side, and a mixture for the other."""
