"""Building sums and products of words as gates that suit the time there is."""
